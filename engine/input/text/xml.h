// What the readers of XML share. pugixml knows no DTD, so no entity is ever fetched or expanded.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_XML_H_
#define ROLEDB_ENGINE_INPUT_TEXT_XML_H_

#include <pugixml.hpp>

#include "absl/strings/string_view.h"

namespace roledb {

// Without the prefix of its namespace.
template <typename ElementOrAttribute>
absl::string_view LocalName(ElementOrAttribute item) {
  const absl::string_view name = item.name();
  return name.substr(name.rfind(':') + 1);
}

// The first child with this local name, or an empty node.
inline pugi::xml_node ChildNamed(pugi::xml_node parent, absl::string_view name) {
  return parent.find_child([&](pugi::xml_node child) { return LocalName(child) == name; });
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_XML_H_
