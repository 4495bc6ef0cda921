#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include "tools/shell/spelling.h"

int main(int argc, char** argv) {
  // Tests expect messages as the tool's users see them.
  roledb::UseSpelling({roledb::shell::SpellAsOption});
  return doctest::Context(argc, argv).run();
}
