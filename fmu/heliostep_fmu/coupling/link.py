"""What passes between the building and the FMU, and the EMS programs that work on it.

In a program's text, `$name` stands for a variable of ours. It gets a prefix that the model does not use.
"""

from __future__ import annotations

import itertools
import textwrap

from heliostep.errors import ExportError
from heliostep.system.parts import split
from heliostep_fmu.coupling.attachments import IMPORT
from heliostep_fmu.coupling.building import Building, same
from heliostep_fmu.coupling.period import SIZING_PERIODS
from heliostep_fmu.coupling.plant import Plant, steady
from heliostep_fmu.model import identifier_for

INSTANCE = "heliostep_coupled"
"""The FMU's instance, by which a model that has been coupled is known."""
EMS = "EnergyManagementSystem"
_TIMEOUT = 15  # ms, which EnergyPlus asks for and does not use


def number(value: float) -> str:
    """Erl reads no exponent with a sign."""
    return f"({value:.15f}".rstrip("0") + "0)"


class Link:
    """Programs may read `$dt`, the timestep in seconds, and `$running`, which is 0 in every sizing period."""

    def __init__(self, building: Building, plant: Plant, fmu_name: str) -> None:
        self.building, self.plant, self._fmu = building, plant, fmu_name
        text = building.text().lower()
        if INSTANCE in text:
            raise ExportError(f"{building.path} has been coupled already. Start from the model that it was made from.")
        prefixes = (f"Heliostep{count or ''}_" for count in itertools.count())
        self.prefix = next(each for each in prefixes if each.lower() not in text)
        self._sensors: dict[tuple[str, str], str] = {}
        self._globals: dict[str, float] = {}
        self._programs: list[str] = []
        self._sent: dict[str, tuple[str, str]] = {}  # by signal: the key and name of an output variable
        self.received: dict[str, str] = {}  # by output of the plant: its variable
        self._limits = building.add("ScheduleTypeLimits", self.name("$any")).name
        self.declare("$dt", "$running")
        # EnergyPlus numbers its sizing periods first, whether or not it runs them.
        self.program(
            "$clock",
            f"""
            SET $dt = ZoneTimeStep * 3600
            SET $running = CurrentEnvironment == {len(building.all(*SIZING_PERIODS)) + 1}
            """,
        )

    def name(self, text: str) -> str:
        return text.replace("$", self.prefix)

    def declare(self, *variables: str, start: float = 0.0) -> None:
        """Variables that programs share. They return to `start` with each environment."""
        self._globals |= dict.fromkeys(variables, start)

    def program(self, name: str, text: str) -> None:
        """Programs run in the order of these calls, once a timestep, before its loads are worked out."""
        self._programs.append(self._add_program(name, text))

    def _add_program(self, name: str, text: str) -> str:
        lines = [line.strip() for line in textwrap.dedent(self.name(text)).splitlines() if line.strip()]
        return self.building.add(f"{EMS}:Program", self.name(name), lines=[{"program_line": x} for x in lines]).name

    def sensor(self, key: str, variable: str) -> str:
        if (key, variable) not in self._sensors:
            name = self._sensors[key, variable] = f"$sensor_{len(self._sensors) + 1}"
            self.building.add(
                f"{EMS}:Sensor",
                self.name(name),
                output_variable_or_output_meter_index_key_name=key,
                output_variable_or_output_meter_name=variable,
            )
        return self._sensors[key, variable]

    def schedule(self, variable: str, start: float) -> str:
        """The name of a new schedule, whose value a program sets through `variable`."""
        actuated = self._actuated_schedule(variable, start)
        self.building.add(f"{EMS}:Actuator", self.name(variable), **actuated)
        return actuated["actuated_component_unique_name"]

    def _actuated_schedule(self, variable: str, start: float) -> dict[str, str]:
        name = self.name(f"{variable}_schedule")
        self.building.add("Schedule:Constant", name, schedule_type_limits_name=self._limits, hourly_value=start)
        return {
            "actuated_component_unique_name": name,
            "actuated_component_type": "Schedule:Constant",
            "actuated_component_control_type": "Schedule Value",
        }

    def publish(self, variable: str, unit: str = "", start: float = 0.0) -> tuple[str, str]:
        """Declares a variable, and makes it an output variable of EnergyPlus. Returns the key and name of that."""
        self.declare(variable, start=start)
        name = self.name(variable)
        self.building.add(
            f"{EMS}:OutputVariable",
            name,
            ems_variable_name=name,
            type_of_data_in_variable="Summed" if unit == "J" else "Averaged",
            update_frequency="ZoneTimestep",
            **({"units": unit} if unit else {}),
        )
        return "EMS", name

    def send(self, signal: str, key: str, variable: str) -> None:
        """One of the plant's signals now comes from this output variable."""
        self._sent[signal] = key, variable

    def is_sent(self, signal: str) -> bool:
        return signal in self._sent

    def new_signal(self, variable: str, unit: str, start: float = 0.0) -> str:
        """A signal for the plant, whose value a program sets through `variable`."""
        signal = f"series.{variable.removeprefix('$')}"
        while signal in self.plant.signals:
            signal += "_"
        self.plant.signals[signal] = steady(start, unit)
        self.send(signal, *self.publish(variable, start=start))
        return signal

    def receive(self, output: str) -> str:
        """The variable that holds an output of the plant. It answers the inputs of two timesteps before."""
        return self.received.setdefault(output, f"$fmu_{len(self.received) + 1}_{identifier_for(split(output)[1])}")

    def finish(self) -> list[str]:
        """Writes the exchange into the model, and returns what to say of it."""
        add, manager = self.building.add, f"{EMS}:ProgramCallingManager"
        add(f"{EMS}:GlobalVariable", variables=[{"erl_variable_name": self.name(each)} for each in self._globals])
        start = self._add_program("$start", "\n".join(f"SET {k} = {number(v)}" for k, v in self._globals.items()))
        for point, programs in (("BeginNewEnvironment", [start]), ("BeginTimestepBeforePredictor", self._programs)):
            listed = [{"program_name": each} for each in programs]
            add(manager, self.name(f"${point}"), energyplus_model_calling_point=point, programs=listed)

        self._switch_on_imports()
        self.building.add(IMPORT, fmu_file_name=self._fmu, fmu_timeout=_TIMEOUT, fmu_loggingon=0)
        fmu = {"fmu_file_name": self._fmu, "fmu_instance_name": INSTANCE}
        for signal in self.plant.signals_in_use():
            key, variable = self._sent[signal]
            add("Output:Variable", key_value=key, variable_name=variable, reporting_frequency="RunPeriod")
            source = {"output_variable_index_key_name": key, "output_variable_name": variable}
            self.building.add(f"{IMPORT}:From:Variable", **source, **fmu, fmu_variable_name=split(signal)[1])
        # A second To:Variable is fatal and To:Schedule crashes, so each output is an actuator, which programs can read.
        for output, variable in self.received.items():
            port = {"fmu_variable_name": self.plant.in_fmu(output), "initial_value": 0}
            add(f"{IMPORT}:To:Actuator", self.name(variable), **self._actuated_schedule(variable, 0), **fmu, **port)
        return self._report_the_warm_up()

    def _switch_on_imports(self) -> None:
        ours = "FunctionalMockupUnitImport"
        present = [each.data.get("name_of_external_interface") for each in self.building.all("ExternalInterface")]
        if others := [each for each in present if not same(each, ours)]:
            raise ExportError(f"The model's ExternalInterface is {others[0]}, beside which it cannot import an FMU.")
        if not present:
            self.building.add("ExternalInterface", name_of_external_interface=ours)

    def _report_the_warm_up(self) -> list[str]:
        own = self.building.first("Output:Diagnostics")
        keys = [dict(each) for each in own.data.get("diagnostics", ())] if own else []
        if any(same(each.get("key"), "ReportDuringWarmup") for each in keys):
            return []
        if own:
            self.building.remove(own)
        self.building.add("Output:Diagnostics", diagnostics=[*keys, {"key": "ReportDuringWarmup"}])
        return [
            "Output:Diagnostics gained ReportDuringWarmup, without which EnergyPlus adds the warm-up days to its "
            "meters. The .eso and .sql files now hold those days too, marked as warm-up."
        ]
