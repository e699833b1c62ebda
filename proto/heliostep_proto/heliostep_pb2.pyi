from google.protobuf import struct_pb2 as _struct_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ListKindsRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListKindsReply(_message.Message):
    __slots__ = ("kinds",)
    KINDS_FIELD_NUMBER: _ClassVar[int]
    kinds: _containers.RepeatedCompositeFieldContainer[Description]
    def __init__(self, kinds: _Optional[_Iterable[_Union[Description, _Mapping]]] = ...) -> None: ...

class DescribeKindRequest(_message.Message):
    __slots__ = ("kind",)
    KIND_FIELD_NUMBER: _ClassVar[int]
    kind: str
    def __init__(self, kind: _Optional[str] = ...) -> None: ...

class Description(_message.Message):
    __slots__ = ("kind", "description", "parameters", "inputs", "outputs", "circuits", "circuit_names")
    KIND_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    CIRCUITS_FIELD_NUMBER: _ClassVar[int]
    CIRCUIT_NAMES_FIELD_NUMBER: _ClassVar[int]
    kind: str
    description: str
    parameters: _containers.RepeatedCompositeFieldContainer[Variable]
    inputs: _containers.RepeatedCompositeFieldContainer[Variable]
    outputs: _containers.RepeatedCompositeFieldContainer[Variable]
    circuits: _containers.RepeatedCompositeFieldContainer[_struct_pb2.Struct]
    circuit_names: _containers.RepeatedCompositeFieldContainer[_struct_pb2.Struct]
    def __init__(self, kind: _Optional[str] = ..., description: _Optional[str] = ..., parameters: _Optional[_Iterable[_Union[Variable, _Mapping]]] = ..., inputs: _Optional[_Iterable[_Union[Variable, _Mapping]]] = ..., outputs: _Optional[_Iterable[_Union[Variable, _Mapping]]] = ..., circuits: _Optional[_Iterable[_Union[_struct_pb2.Struct, _Mapping]]] = ..., circuit_names: _Optional[_Iterable[_Union[_struct_pb2.Struct, _Mapping]]] = ...) -> None: ...

class Variable(_message.Message):
    __slots__ = ("name", "unit", "description", "default_value", "minimum", "maximum", "options", "needed", "only_if", "mean", "weighted_by", "counts_as", "also_if", "direct_current", "unless")
    NAME_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    DEFAULT_VALUE_FIELD_NUMBER: _ClassVar[int]
    MINIMUM_FIELD_NUMBER: _ClassVar[int]
    MAXIMUM_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    NEEDED_FIELD_NUMBER: _ClassVar[int]
    ONLY_IF_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    WEIGHTED_BY_FIELD_NUMBER: _ClassVar[int]
    COUNTS_AS_FIELD_NUMBER: _ClassVar[int]
    ALSO_IF_FIELD_NUMBER: _ClassVar[int]
    DIRECT_CURRENT_FIELD_NUMBER: _ClassVar[int]
    UNLESS_FIELD_NUMBER: _ClassVar[int]
    name: str
    unit: str
    description: str
    default_value: _struct_pb2.Value
    minimum: float
    maximum: float
    options: _containers.RepeatedScalarFieldContainer[str]
    needed: bool
    only_if: _struct_pb2.Struct
    mean: bool
    weighted_by: str
    counts_as: str
    also_if: _struct_pb2.Struct
    direct_current: bool
    unless: _struct_pb2.Struct
    def __init__(self, name: _Optional[str] = ..., unit: _Optional[str] = ..., description: _Optional[str] = ..., default_value: _Optional[_Union[_struct_pb2.Value, _Mapping]] = ..., minimum: _Optional[float] = ..., maximum: _Optional[float] = ..., options: _Optional[_Iterable[str]] = ..., needed: bool = ..., only_if: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ..., mean: bool = ..., weighted_by: _Optional[str] = ..., counts_as: _Optional[str] = ..., also_if: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ..., direct_current: bool = ..., unless: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ...) -> None: ...

class CreateSessionRequest(_message.Message):
    __slots__ = ("kind", "scenario", "settings", "weather", "series", "retry_key")
    class SeriesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Series
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Series, _Mapping]] = ...) -> None: ...
    KIND_FIELD_NUMBER: _ClassVar[int]
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    WEATHER_FIELD_NUMBER: _ClassVar[int]
    SERIES_FIELD_NUMBER: _ClassVar[int]
    RETRY_KEY_FIELD_NUMBER: _ClassVar[int]
    kind: str
    scenario: str
    settings: _struct_pb2.Struct
    weather: Weather
    series: _containers.MessageMap[str, Series]
    retry_key: str
    def __init__(self, kind: _Optional[str] = ..., scenario: _Optional[str] = ..., settings: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ..., weather: _Optional[_Union[Weather, _Mapping]] = ..., series: _Optional[_Mapping[str, Series]] = ..., retry_key: _Optional[str] = ...) -> None: ...

class Numbers(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, values: _Optional[_Iterable[float]] = ...) -> None: ...

class Weather(_message.Message):
    __slots__ = ("latitude", "longitude", "utc_offset", "elevation", "leap", "time", "columns", "mains_temperature", "mean_days")
    class ColumnsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Numbers
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...
    LATITUDE_FIELD_NUMBER: _ClassVar[int]
    LONGITUDE_FIELD_NUMBER: _ClassVar[int]
    UTC_OFFSET_FIELD_NUMBER: _ClassVar[int]
    ELEVATION_FIELD_NUMBER: _ClassVar[int]
    LEAP_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    MAINS_TEMPERATURE_FIELD_NUMBER: _ClassVar[int]
    MEAN_DAYS_FIELD_NUMBER: _ClassVar[int]
    latitude: float
    longitude: float
    utc_offset: float
    elevation: float
    leap: bool
    time: Numbers
    columns: _containers.MessageMap[str, Numbers]
    mains_temperature: _containers.RepeatedScalarFieldContainer[float]
    mean_days: bool
    def __init__(self, latitude: _Optional[float] = ..., longitude: _Optional[float] = ..., utc_offset: _Optional[float] = ..., elevation: _Optional[float] = ..., leap: bool = ..., time: _Optional[_Union[Numbers, _Mapping]] = ..., columns: _Optional[_Mapping[str, Numbers]] = ..., mains_temperature: _Optional[_Iterable[float]] = ..., mean_days: bool = ...) -> None: ...

class Series(_message.Message):
    __slots__ = ("edges", "values", "unit", "repeats")
    EDGES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    REPEATS_FIELD_NUMBER: _ClassVar[int]
    edges: Numbers
    values: Numbers
    unit: str
    repeats: bool
    def __init__(self, edges: _Optional[_Union[Numbers, _Mapping]] = ..., values: _Optional[_Union[Numbers, _Mapping]] = ..., unit: _Optional[str] = ..., repeats: bool = ...) -> None: ...

class Session(_message.Message):
    __slots__ = ("id", "description", "parameters", "reading")
    ID_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    READING_FIELD_NUMBER: _ClassVar[int]
    id: str
    description: Description
    parameters: _struct_pb2.Struct
    reading: Reading
    def __init__(self, id: _Optional[str] = ..., description: _Optional[_Union[Description, _Mapping]] = ..., parameters: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ..., reading: _Optional[_Union[Reading, _Mapping]] = ...) -> None: ...

class SessionRequest(_message.Message):
    __slots__ = ("session",)
    SESSION_FIELD_NUMBER: _ClassVar[int]
    session: str
    def __init__(self, session: _Optional[str] = ...) -> None: ...

class StepRequest(_message.Message):
    __slots__ = ("session", "sequence", "step", "inputs", "save")
    class InputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    SESSION_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    SAVE_FIELD_NUMBER: _ClassVar[int]
    session: str
    sequence: int
    step: float
    inputs: _containers.ScalarMap[str, float]
    save: bool
    def __init__(self, session: _Optional[str] = ..., sequence: _Optional[int] = ..., step: _Optional[float] = ..., inputs: _Optional[_Mapping[str, float]] = ..., save: bool = ...) -> None: ...

class Reading(_message.Message):
    __slots__ = ("sequence", "time", "outputs", "inputs", "warnings", "state")
    class WarningsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    time: float
    outputs: _containers.RepeatedScalarFieldContainer[float]
    inputs: _containers.RepeatedScalarFieldContainer[float]
    warnings: _containers.ScalarMap[str, str]
    state: bytes
    def __init__(self, sequence: _Optional[int] = ..., time: _Optional[float] = ..., outputs: _Optional[_Iterable[float]] = ..., inputs: _Optional[_Iterable[float]] = ..., warnings: _Optional[_Mapping[str, str]] = ..., state: _Optional[bytes] = ...) -> None: ...

class RunRequest(_message.Message):
    __slots__ = ("session", "sequence", "step", "count", "inputs")
    class InputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Numbers
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...
    SESSION_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    session: str
    sequence: int
    step: float
    count: int
    inputs: _containers.MessageMap[str, Numbers]
    def __init__(self, session: _Optional[str] = ..., sequence: _Optional[int] = ..., step: _Optional[float] = ..., count: _Optional[int] = ..., inputs: _Optional[_Mapping[str, Numbers]] = ...) -> None: ...

class RunReply(_message.Message):
    __slots__ = ("rows", "reading")
    ROWS_FIELD_NUMBER: _ClassVar[int]
    READING_FIELD_NUMBER: _ClassVar[int]
    rows: Numbers
    reading: Reading
    def __init__(self, rows: _Optional[_Union[Numbers, _Mapping]] = ..., reading: _Optional[_Union[Reading, _Mapping]] = ...) -> None: ...

class SetInputsRequest(_message.Message):
    __slots__ = ("session", "sequence", "inputs")
    class InputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    SESSION_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    session: str
    sequence: int
    inputs: _containers.ScalarMap[str, float]
    def __init__(self, session: _Optional[str] = ..., sequence: _Optional[int] = ..., inputs: _Optional[_Mapping[str, float]] = ...) -> None: ...

class SaveReply(_message.Message):
    __slots__ = ("state",)
    STATE_FIELD_NUMBER: _ClassVar[int]
    state: bytes
    def __init__(self, state: _Optional[bytes] = ...) -> None: ...

class RestoreRequest(_message.Message):
    __slots__ = ("session", "sequence", "state")
    SESSION_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    session: str
    sequence: int
    state: bytes
    def __init__(self, session: _Optional[str] = ..., sequence: _Optional[int] = ..., state: _Optional[bytes] = ...) -> None: ...

class ResetRequest(_message.Message):
    __slots__ = ("session", "sequence", "start_time")
    SESSION_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    START_TIME_FIELD_NUMBER: _ClassVar[int]
    session: str
    sequence: int
    start_time: float
    def __init__(self, session: _Optional[str] = ..., sequence: _Optional[int] = ..., start_time: _Optional[float] = ...) -> None: ...

class CloseSessionReply(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
