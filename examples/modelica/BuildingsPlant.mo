model BuildingsPlant "The tank in a plant of the Buildings library, for two days of June in Chicago"
  package Water = Buildings.Media.Water;

  Tank.Fluid tank(redeclare package Medium = Water, volume=0.3, use_heating=false, use_second_source=false);
  Buildings.BoundaryConditions.WeatherData.ReaderTMY3 weather(
    filNam=Modelica.Utilities.Files.loadResource(
      "modelica://Buildings/Resources/weatherdata/USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.mos"),
    computeWetBulbTemperature=false);
  Buildings.Fluid.SolarCollectors.ASHRAE93 collector(
    redeclare package Medium = Water,
    per=Buildings.Fluid.SolarCollectors.Data.GlazedFlatPlate.FP_GuangdongFSPTY95(),
    nColType=Buildings.Fluid.SolarCollectors.Types.NumberSelection.Number,
    sysConfig=Buildings.Fluid.SolarCollectors.Types.SystemConfiguration.Series,
    energyDynamics=Modelica.Fluid.Types.Dynamics.FixedInitial,
    nPanels=2,
    nSeg=3,
    til=0.7,
    azi=0,
    rho=0.2);
  Buildings.Fluid.Movers.BaseClasses.IdealSource pump(
    redeclare package Medium = Water,
    control_m_flow=true,
    control_dp=false,
    m_flow_small=1e-5);
  Buildings.Fluid.Sources.Boundary_pT vessel(redeclare package Medium = Water, nPorts=1);
  Buildings.Fluid.Sources.MassFlowSource_T mains(redeclare package Medium = Water, use_m_flow_in=true, T=285.15, nPorts=1);
  Buildings.Fluid.Sources.Boundary_pT tap(redeclare package Medium = Water, nPorts=1);
  Modelica.Blocks.Logical.Hysteresis control(uLow=2, uHigh=7);
  Modelica.Blocks.Math.BooleanToReal speed(realTrue=0.04);
  Modelica.Blocks.Sources.Pulse draw(amplitude=0.1, startTime=3615, period=21600, width=2);
  Modelica.Units.SI.Energy charged(start=0, fixed=true, nominal=1e6) "Through the tank's ports, as Modelica counts it";
  Modelica.Units.SI.Energy drawn(start=0, fixed=true, nominal=1e6) "Likewise";
equation
  der(charged) = tank.source_port_a.m_flow*(inStream(tank.source_port_a.h_outflow) - tank.source_port_b.h_outflow);
  der(drawn) = tank.load_port_a.m_flow*(tank.load_port_b.h_outflow - inStream(tank.load_port_a.h_outflow));
  control.u = collector.vol[3].T - tank.bottom_temperature;
  connect(control.y, speed.u);
  connect(speed.y, pump.m_flow_in);
  connect(weather.weaBus, collector.weaBus);
  connect(tank.source_port_b, pump.port_a);
  connect(vessel.ports[1], pump.port_a);
  connect(pump.port_b, collector.port_a);
  connect(collector.port_b, tank.source_port_a);
  connect(draw.y, mains.m_flow_in);
  connect(mains.ports[1], tank.load_port_a);
  connect(tank.load_port_b, tap.ports[1]);
  annotation(experiment(StartTime=13046400, StopTime=13219200, Interval=60));
end BuildingsPlant;
