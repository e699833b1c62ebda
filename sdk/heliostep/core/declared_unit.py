"""Units that are written as a class whose attributes declare their variables."""

from __future__ import annotations

import dataclasses
import inspect
import re
from collections.abc import Mapping
from typing import Any, ClassVar, dataclass_transform

import numpy as np

from heliostep.core import registry, saved_state
from heliostep.core.declaration import Circuit, Declaration, derived, output, state
from heliostep.core.saved_state import Document
from heliostep.core.unit import Unit
from heliostep.core.variables import Input, Internal, Parameter, Variable
from heliostep.errors import HeliostepError, InvalidValueError
from heliostep.kernel import Array


class _Attribute:
    """Shows a declared variable as an attribute of its unit."""

    def __init__(self, variable: Variable) -> None:
        self.variable = variable

    def __get__(self, unit: DeclaredUnit | None, owner: type) -> Any:
        if unit is None:
            return self.variable
        if isinstance(self.variable, Parameter):
            return unit._parameters[self.variable.name]
        value = unit._record[self.variable.name]
        return value if value.shape or value.dtype.names else value.item()

    def __set__(self, unit: DeclaredUnit, value: Any) -> None:
        name = self.variable.name
        if isinstance(self.variable, Input | Parameter):
            unit.set_inputs({name: value})  # which explains that a parameter is fixed
        else:
            unit._write(name, value)


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(output, state, derived))
class DeclaredUnit(Unit):
    """Its constructor takes parameters, and start values for inputs. `kind=` in the class line registers it."""

    circuits: ClassVar[tuple[Circuit, ...]] = ()

    def __init_subclass__(cls, kind: str | None = None) -> None:
        for name, value in list(vars(cls).items()):
            if isinstance(value, Variable):
                if hasattr(DeclaredUnit, name) or name.startswith("_") or name in ("dt", "time_error", "kind"):
                    raise InvalidValueError(f"{cls.__name__} cannot name a variable '{name}': the name is taken.")
                setattr(cls, name, _Attribute(dataclasses.replace(value, name=name)))
        variables: dict[str, Variable] = {}
        for ancestor in cls.__mro__:
            for name, value in vars(ancestor).items():
                if isinstance(value, _Attribute):
                    variables.setdefault(name, value.variable)
        cls.declaration = Declaration(
            kind=kind or re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower(),
            description=inspect.cleandoc(cls.__doc__ or "").partition("\n")[0],
            variables=tuple(variables.values()),
            circuits=cls.circuits,
        )
        if kind:
            registry.register(cls)

    def __init__(self, **settings: Any) -> None:
        values, problems = self.check_settings(settings)
        if problems:
            raise self.declaration.naming_the_kind(next(iter(problems.values())))
        parameters = {name: values[name] for name in self.declaration.parameters}
        super().__init__(parameters, np.zeros(self.declaration.dtype.itemsize // 8))
        self._start_inputs = {name: values[name] for name in self.declaration.inputs}
        self._given_inputs = frozenset(settings.keys() & self.declaration.inputs)
        self._restart()

    @classmethod
    def check_settings(cls, settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, HeliostepError]]:
        """Every parameter and input, at its default unless validly set; and what is wrong, by name."""
        declaration = cls.declaration
        given, problems = {}, {}
        for name, value in settings.items():
            try:
                given[name] = declaration.check_setting(name, value)
            except HeliostepError as error:
                problems[name] = error
        values = {name: each.default for name, each in declaration.parameters.items()}
        values |= {name: each.default for name, each in declaration.inputs.items()}
        values |= given
        values |= {name: value for name, value in cls.implied_parameters(values).items() if values[name] is None}
        return values, problems

    @classmethod
    def implied_parameters(cls, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """Values for parameters that were left unset, where others imply them."""
        return {}

    @classmethod
    def _store_parameters(cls, record: Any, values: Mapping[str, Any]) -> None:
        for name, parameter in cls.declaration.parameters.items():
            parameter.store(record, values[name])

    def _bind(self, memory: Array) -> None:
        super()._bind(memory)
        self._record = memory.view(self.declaration.dtype).reshape(())

    @property
    def _kernel_record(self) -> Any:
        """The block as kernels see it, for running one as Python."""
        return self._record.view(np.recarray)[()]

    def _restart(self) -> None:
        self._memory[:] = 0.0
        self._store_parameters(self._record, self._parameters)
        super()._restart()

    def _write(self, name: str, value: Any) -> None:
        raise InvalidValueError(f"{name} is a result of {self.declaration.kind}: it cannot be set.")

    def _saved_fields(self) -> list[Internal]:
        return [each for each in self.declaration.internals.values() if each.saved]

    def _document(self) -> Document:
        fields = {each.name: each.part_in_use(self._record).tolist() for each in self._saved_fields()}
        return super()._document() | {"state": fields}

    def _load(self, document: Document) -> None:
        super()._load(document)
        fields = saved_state.section(document, "state")
        for each in self._saved_fields():
            part = each.part_in_use(self._record)
            part[...] = saved_state.numbers(fields, each.name, part.shape)
