"""One way to drive any version of FMI through FMPy."""

import fmpy
from fmpy.simulation import instantiate_fmu

from heliostep.external.fmu import mend_fmi1_statuses

# FMPy sends every FMU's messages to the newest logger, even after that has been freed.
_CALLBACKS = []


class Hosted:
    def __init__(self, path, log=None):
        self.description = fmpy.read_model_description(path)
        self.version = int(self.description.fmiVersion[0])
        self.variables = {each.name: each for each in self.description.modelVariables}
        self.log = [] if log is None else log
        folder = (
            fmpy.extract(path, unzipdir=path.with_suffix(""))
            if not path.with_suffix("").exists()
            else path.with_suffix("")
        )

        def logger(*arguments):
            self.log.append(arguments[-1].decode())

        self.fmu = instantiate_fmu(str(folder), self.description, "CoSimulation", debug_logging=True, logger=logger)
        _CALLBACKS.append(getattr(self.fmu, "callbacks", None) or getattr(self.fmu, "callbackFunctions", None))
        if self.version == 1:
            mend_fmi1_statuses(self.fmu)
        self.time = 0.0

    def names(self, causality):
        return [name for name, each in self.variables.items() if each.causality == causality]

    def _call(self, verb, name):
        return getattr(self.fmu, verb + self.variables[name].type), [self.variables[name].valueReference]

    def set(self, values):
        for name, value in values.items():
            function, references = self._call("set", name)
            function(references, [value])

    def get(self, name):
        function, references = self._call("get", name)
        return function(references)[0]

    def outputs(self):
        return {name: self.get(name) for name in self.names("output")}

    def start(self, time=0.0):
        self.time = time
        if self.version == 1:
            self.fmu.initialize(tStart=time)
            return self
        if self.version == 2:
            self.fmu.setupExperiment(startTime=time)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(startTime=time)
        self.fmu.exitInitializationMode()
        return self

    def step(self, dt, inputs=()):
        self.set(dict(inputs))
        self.fmu.doStep(self.time, dt)
        self.time += dt
        return self.outputs()

    def state_call(self, verb):
        """FMI 2 and 3 spell these differently."""
        if self.version == 3:
            return getattr(self.fmu, f"{verb}FMUState")
        return getattr(self.fmu, f"{verb.replace('deserialize', 'deSerialize')}FMUstate")

    def serialize(self):
        state = self.state_call("get")()
        saved = self.state_call("serialize")(state)
        self.state_call("free")(state)
        return saved

    def deserialize(self, saved, time):
        state = self.state_call("deserialize")(saved)
        self.state_call("set")(state)
        self.state_call("free")(state)
        self.time = time
