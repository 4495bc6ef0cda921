"""The options and protobuf declarations of a build, one on each line, so that a release's can be looked up."""

import re
import subprocess

from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorSet


def options(build):
    def text(*words):
        return subprocess.check_output([build / words[0], *words[1:], "--help"], text=True)

    commands = [["roledb", name] for name in re.findall(r"^  ([a-z]+)  ", text("roledb"), re.M)]
    for command in [*commands, ["roledb-server"]]:
        for names, value in re.findall(r"^ +(-[-\w]+(?:, *-[-\w]+)*)(?: (\S+))?", text(*command), re.M):
            for name in names.split(","):
                # A choice is part of the surface; the placeholder for any value is not.
                for choice in value.split("|"):
                    yield " ".join([*command, name.strip(), "VALUE" if choice.isupper() else choice]).strip()


def declarations(root):
    files = sorted(path.relative_to(root / "proto") for path in root.glob("proto/roledb/*/*.proto"))
    described = subprocess.check_output(["protoc", "-o/dev/stdout", *files], cwd=root / "proto")
    for file in FileDescriptorSet.FromString(described).file:
        # Tasks pass only between programs of one version.
        if file.name.endswith("tasks.proto"):
            continue
        # Programs import a message from its file.
        yield from (f"{file.name} has {part.name}" for part in (*file.message_type, *file.enum_type))
        yield from members(file.package, file.message_type, file.enum_type)
        for service in file.service:
            for call in service.method:
                takes = "stream " * call.client_streaming + call.input_type
                gives = "stream " * call.server_streaming + call.output_type
                yield f"{file.package}.{service.name}.{call.name}({takes}) {gives}"


def members(scope, messages, enums):
    for enum in enums:
        yield from (f"{scope}.{enum.name}.{value.name} = {value.number}" for value in enum.value)
    for message in messages:
        for field in message.field:
            kind = field.type_name or FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()
            if field.label == field.LABEL_REPEATED:
                kind = f"repeated {kind}"
            elif field.HasField("oneof_index"):
                kind += " optional" if field.proto3_optional else f" in {message.oneof_decl[field.oneof_index].name}"
            yield f"{scope}.{message.name}.{field.name} = {field.number} {kind}"
        yield from members(f"{scope}.{message.name}", message.nested_type, message.enum_type)
