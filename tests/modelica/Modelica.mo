package Modelica "Stands in for the few names of the standard library that a signal block uses"
  package Units
    package SI
      type Time = Real(unit="s");
    end SI;
  end Units;

  package Blocks
    package Interfaces
      connector RealInput = input Real;
      connector RealOutput = output Real;
    end Interfaces;
  end Blocks;

  package Utilities
    package Files
      function loadResource
        input String uri;
        output String path;
      algorithm
        path := uri;
      end loadResource;
    end Files;
  end Utilities;
end Modelica;
