"""Sparkplug payloads from Google's protobuf runtime, which shares no code with our decoder."""

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

INT8, INT16, INT32, INT64, UINT8, UINT16, UINT32, UINT64, FLOAT, DOUBLE, BOOLEAN, STRING, DATETIME = range(
    1, 14
)
TEMPLATE = 19

# name:number:type, with * after a repeated type.
_SCHEMA = {
    "Payload": "timestamp:1:uint64 metrics:2:Metric* seq:3:uint64 uuid:4:string body:5:bytes",
    "Metric": (
        "name:1:string alias:2:uint64 timestamp:3:uint64 datatype:4:uint32 is_historical:5:bool "
        "is_transient:6:bool is_null:7:bool properties:9:Properties int:10:uint32 long:11:uint64 "
        "float:12:float double:13:double bool:14:bool string:15:string template:18:Template future:99:fixed64"
    ),
    "Template": "metrics:2:Metric* template_ref:4:string is_definition:5:bool",
    "Properties": "keys:1:string* values:2:Property*",
    "Property": "type:1:uint32 is_null:2:bool int:3:uint32 string:8:string",
}


def _payload_class():
    field_class = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="test.proto", syntax="proto2")
    for message_name, fields in _SCHEMA.items():
        message = file.message_type.add(name=message_name)
        for name, number, kind in (each.split(":") for each in fields.split()):
            label = field_class.LABEL_REPEATED if kind.endswith("*") else field_class.LABEL_OPTIONAL
            field = message.field.add(name=name, number=int(number), label=label)
            if (kind := kind.rstrip("*")) in _SCHEMA:
                field.type, field.type_name = field_class.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(field_class, f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


Payload = _payload_class()


def encode(*metrics, **fields):
    return Payload(metrics=metrics, **fields).SerializeToString()
