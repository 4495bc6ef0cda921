"""The engine's messages name options as the tool spells them. Here they become Python's arguments."""

import logging
import re

_SWITCHES = "all|allow-empty|count-again|features|follow|from-start|header|overwrite|refit|repair|replace|skip-bad.*"
_RENAMED = {"all": "all_periods", "member": "sheet", "no-header": "header=False"}
# Words that are an option's value, and not the rest of the sentence.
_WORDS = {
    "count": "count",
    "edge-kind": "kind",
    "format": "[a-z]+(?=[,)]|$| reads)",
    "keep-kinds": "well-known",
    "preset": "access|cloudtrail|sshd|windows|zeek|vpc",
    "relabel": "later|now",
    "source": "pkt-srcaddr",
    "target": "pkt-dstaddr",
    "time": "none",
    "weight": "COL",
}
_COMMANDS = {
    "`roledb ingest` creates one": "create=True makes one",
    "`roledb verify --repair`": "call(VerifyRequest(repair=True))",
    "`snapshot --list`": "call(ListSnapshotsRequest())",
    "`embed --save`": "EmbedRequest.save_as",
    "`ingest --weight`": "ingest(weight=)",
    "`nightly` or `snapshot`": "snapshot()",
    "`stats`": "stats()",
    "--snapshot-every 1d": "snapshot_every=timedelta(days=1)",
}
_NUMBERS = r"\d+(?:\.\d+)?(?:,\d+(?:\.\d+)?)*\b"
# Quoted text is the user's own.
_PARTS = re.compile(r'"(?:\\.|[^"\\])*"|' + "|".join(map(re.escape, _COMMANDS)) + r"|(?<![^\s(`])--[a-z][a-z-]*")


def _argument(option: str, rest: str) -> tuple[str, int]:
    """Also returns how much of `rest` was the option's value."""
    name = _RENAMED.get(option, option).replace("-", "_")
    if "=" in name:
        return name, 0
    if number := re.match(f" ({_NUMBERS})", rest):
        if option == "header":
            return f"header=True, skip={int(number[1]) - 1}", number.end()
        listed = "," in number[1] or option == "weight-steps"
        return f"{name}=[{number[1]}]" if listed else f"{name}={number[1]}", number.end()
    if option in _WORDS and (word := re.match(rf" ({_WORDS[option]})\b", rest)):
        return f'{name}="{word[1]}"', word.end()
    if re.match(" ['\"]", rest):
        return f"{name}=", 1
    return f"{name}=True" if re.fullmatch(_SWITCHES, option) else f"{name}=", 0


def in_python_terms(message: str) -> str:
    parts, done = [], 0
    while found := _PARTS.search(message, done):
        text, taken = _COMMANDS.get(found[0], found[0]), 0
        if text.startswith("--"):
            text, taken = _argument(text[2:], message[found.end() :])
        parts += [message[done : found.start()], text]
        done = found.end() + taken
    return "".join(parts) + message[done:]


def log(note: str) -> None:
    logging.getLogger("roledb").warning("%s", in_python_terms(note))
