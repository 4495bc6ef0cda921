#include "engine/input/formats/entities.h"

#include "absl/container/flat_hash_map.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// The names of HTML 4.01, section 24, and XML's apos. A number is the code of the name after it,
// and further names count on from there.
constexpr absl::string_view kEntityNames =
    "34 quot 38 amp apos 60 lt 62 gt 160 nbsp iexcl cent pound curren yen brvbar sect uml copy "
    "ordf laquo not shy reg macr deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm "
    "raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave "
    "Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times "
    "Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring "
    "aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute "
    "ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml 338 OElig oelig "
    "352 Scaron scaron 376 Yuml 402 fnof 710 circ 732 tilde 913 Alpha Beta Gamma Delta Epsilon "
    "Zeta Eta Theta Iota Kappa Lambda Mu Nu Xi Omicron Pi Rho 931 Sigma Tau Upsilon Phi Chi Psi "
    "Omega 945 alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron "
    "pi rho sigmaf sigma tau upsilon phi chi psi omega 977 thetasym upsih 982 piv 8194 ensp emsp "
    "8201 thinsp 8204 zwnj zwj lrm rlm 8211 ndash mdash 8216 lsquo rsquo sbquo 8220 ldquo rdquo "
    "bdquo 8224 dagger Dagger bull 8230 hellip 8240 permil 8242 prime Prime 8249 lsaquo rsaquo "
    "8254 oline 8260 frasl 8364 euro 8465 image 8472 weierp 8476 real 8482 trade 8501 alefsym "
    "8592 larr uarr rarr darr harr 8629 crarr 8656 lArr uArr rArr dArr hArr 8704 forall 8706 part "
    "exist 8709 empty 8711 nabla isin notin 8715 ni 8719 prod 8721 sum minus 8727 lowast 8730 "
    "radic 8733 prop infin 8736 ang 8743 and or cap cup int 8756 there4 8764 sim 8773 cong 8776 "
    "asymp 8800 ne equiv 8804 le ge 8834 sub sup nsub 8838 sube supe 8853 oplus 8855 otimes 8869 "
    "perp 8901 sdot 8968 lceil rceil lfloor rfloor 9001 lang rang 9674 loz 9824 spades 9827 clubs "
    "9829 hearts diams";

// 0 if `name`, from between & and ;, is not known.
uint32_t EntityCode(absl::string_view name) {
  static const auto& codes = *[] {
    auto* table = new absl::flat_hash_map<absl::string_view, uint32_t>;
    uint32_t next = 0;
    for (const absl::string_view word : absl::StrSplit(kEntityNames, ' ')) {
      if (uint32_t code = 0; absl::SimpleAtoi(word, &code)) {
        next = code;
      } else {
        (*table)[word] = next++;
      }
    }
    return table;
  }();
  if (const auto found = codes.find(name); found != codes.end()) return found->second;
  uint32_t code = 0;
  const bool parsed = absl::ConsumePrefix(&name, "#x") || absl::ConsumePrefix(&name, "#X")
                          ? absl::SimpleHexAtoi(name, &code)
                          : absl::ConsumePrefix(&name, "#") && absl::SimpleAtoi(name, &code);
  return parsed && code <= 0x10ffff ? code : 0;
}

}  // namespace

std::string DecodeEntities(absl::string_view text) {
  std::string out;
  for (size_t i = 0; i < text.size(); ++i) {
    const size_t length = text[i] == '&' ? text.substr(i, 12).find(';') : absl::string_view::npos;
    const uint32_t code =
        length == absl::string_view::npos ? 0 : EntityCode(text.substr(i + 1, length - 1));
    if (code == 0) {
      out += text[i];
    } else {
      AppendUtf8(code, out);
      i += length;
    }
  }
  return out;
}

}  // namespace roledb
