"""The client of roledb-server, under the name that gRPC's generator gives it.

Python finds this package before one that protoc has written, so it must have the client too. It is built from
the descriptors, and so suits any version of grpcio.
"""

from typing import Any

from google.protobuf import message_factory

from . import service_pb2


class RoleDbStub:
    """Has a method for each call in service.proto. `channel` is a grpc.Channel."""

    def __init__(self, channel: Any) -> None:
        service = service_pb2.DESCRIPTOR.services_by_name["RoleDb"]
        for method in service.methods:
            takes = "stream" if method.client_streaming else "unary"
            gives = "stream" if method.server_streaming else "unary"
            call = getattr(channel, f"{takes}_{gives}")(
                f"/{service.full_name}/{method.name}",
                request_serializer=message_factory.GetMessageClass(method.input_type).SerializeToString,
                response_deserializer=message_factory.GetMessageClass(method.output_type).FromString,
            )
            setattr(self, method.name, call)
