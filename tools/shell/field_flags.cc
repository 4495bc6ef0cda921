#include "tools/shell/field_flags.h"

#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "engine/base/assert.h"
#include "engine/base/text.h"
#include "tools/shell/command.h"
#include "tools/shell/spelling.h"

namespace roledb::shell {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

constexpr std::array<const char*, v1::Flag::Section_ARRAYSIZE> kSectionTitles = {
    "Options", "Settings that the database keeps", "Kinds and weights (the database keeps them)",
    "Columns (by name, or by number from 1)", "The file (detected unless given)"};

// FORMAT_CSV as csv, and so on. The first value, FORMAT_UNSPECIFIED, only gives the prefix.
Arguments::Choices<int> ChoicesOf(const google::protobuf::EnumDescriptor& values) {
  const size_t prefix = values.value(0)->name().rfind('_') + 1;
  Arguments::Choices<int> choices;
  for (int i = 1; i < values.value_count(); ++i)
    choices.emplace_back(
        absl::StrReplaceAll(absl::AsciiStrToLower(values.value(i)->name().substr(prefix)),
                            {{"_", "-"}}),
        values.value(i)->number());
  return choices;
}

// Appends the texts or the numbers between commas.
absl::Status AppendItems(const std::string& text, Message& message, const FieldDescriptor* field) {
  const bool numbers = field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE;
  for (const absl::string_view word : absl::StrSplit(text, ',')) {
    double number = 0;
    if (numbers ? !absl::SimpleAtod(word, &number) : word.empty()) {
      return UsageError(absl::StrCat("expected ", numbers ? "numbers" : "names",
                                     " between commas, found ", Quoted(text)));
    }
    if (numbers) {
      message.GetReflection()->AddDouble(&message, field, number);
    } else {
      message.GetReflection()->AddString(&message, field,
                                         std::string(absl::StripAsciiWhitespace(word)));
    }
  }
  return absl::OkStatus();
}

void Declare(Arguments& arguments, Message* message, const FieldDescriptor* field,
             const v1::Flag& flag, const OwnSetters& own) {
  const google::protobuf::Reflection* access = message->GetReflection();
  const std::string names =
      FlagFor(field->name()) + (flag.alias().empty() ? "" : "," + flag.alias());
  if (const auto found = own.find(std::string(field->name())); found != own.end()) {
    if (field->is_repeated() && field->message_type() != nullptr)
      return arguments.Repeated(names, flag.value(), flag.help(), found->second);
    return arguments.Option(names, flag.value(), flag.help(), found->second);
  }
  if (field->is_repeated()) {
    const auto append = [=](const std::string& text) { return AppendItems(text, *message, field); };
    // Names add up over repeats of the option. A second list of numbers is more likely a mistake.
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_STRING)
      return arguments.Repeated(names, flag.value(), flag.help(), append);
    return arguments.Option(names, flag.value(), flag.help(), append);
  }
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_BOOL:
      arguments.Flag(names, flag.help(), [=] { access->SetBool(message, field, true); });
      if (flag.opposite().empty()) return;
      return arguments.Flag(flag.opposite(), flag.opposite_help(),
                            [=] { access->SetBool(message, field, false); });
    case FieldDescriptor::CPPTYPE_STRING:
      return arguments.Option(names, flag.value(), flag.help(), [=](const std::string& text) {
        access->SetString(message, field, text);
        return text.empty() ? UsageError("expected a value, found \"\"") : absl::OkStatus();
      });
    case FieldDescriptor::CPPTYPE_ENUM:
      return arguments.Choice(names, ChoicesOf(*field->enum_type()), flag.help(),
                              [=](int value) { access->SetEnumValue(message, field, value); });
    case FieldDescriptor::CPPTYPE_UINT32:
      return arguments.Count(names, flag.least(), flag.help(),
                             [=](int count) { access->SetUInt32(message, field, count); });
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return arguments.Number(names, flag.help(),
                              [=](double number) { access->SetDouble(message, field, number); });
    default:
      break;
  }
  if (field->message_type() == v1::Depth::descriptor())
    return DeclareDepth(arguments, static_cast<v1::Depth*>(access->MutableMessage(message, field)),
                        flag.help());
  // A field of any other type needs a case here, or a setter of its own.
  ROLEDB_ASSERT(field->cpp_type() == FieldDescriptor::CPPTYPE_INT64 &&
                WithoutUnit(field->name()) != field->name());
  arguments.Span(names, flag.help(),
                 [=](int64_t seconds) { access->SetInt64(message, field, seconds); });
}

}  // namespace

void DeclareSection(Arguments& arguments, v1::Flag::Section section, Message& request,
                    const OwnSetters& own) {
  arguments.Section(kSectionTitles[section]);
  for (int i = 0; i < request.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = request.GetDescriptor()->field(i);
    if (field->options().HasExtension(v1::flag)) {
      const v1::Flag& flag = field->options().GetExtension(v1::flag);
      if (flag.section() == section) Declare(arguments, &request, field, flag, own);
    } else if (field->message_type() != nullptr && !field->is_repeated()) {
      DeclareSection(arguments, section, *request.GetReflection()->MutableMessage(&request, field),
                     own);
    }
  }
}

void DeclareField(Arguments& arguments, Message& message, int number, const std::string& help) {
  v1::Flag flag;
  flag.set_help(help);
  Declare(arguments, &message, message.GetDescriptor()->FindFieldByNumber(number), flag, {});
}

}  // namespace roledb::shell
