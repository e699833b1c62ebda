model SolarLoop "Glycol passes a collector, a pipe and the tank, from which water is drawn. It needs no other library"
  package Water = Modelica.Media.Water.ConstantPropertyLiquidWater;
  package Glycol = Modelica.Media.Incompressible.Examples.Glycol47;

  model Pump "An ideal one, which sets the flow"
    Modelica.Fluid.Interfaces.FluidPort_a port_a(redeclare package Medium = Glycol);
    Modelica.Fluid.Interfaces.FluidPort_b port_b(redeclare package Medium = Glycol);
    input Modelica.Units.SI.MassFlowRate m_flow;
  equation
    port_a.m_flow = m_flow;
    port_a.m_flow + port_b.m_flow = 0;
    port_b.h_outflow = inStream(port_a.h_outflow);
    port_a.h_outflow = inStream(port_b.h_outflow);
  end Pump;

  Collector.Fluid collector(
    redeclare package Medium = Glycol,
    area=4,
    freezing_temperature=245.15,
    use_diffuse_irradiance=false,
    use_incidence_angle=false,
    use_air_temperature=false);
  Pipe.Fluid pipe(redeclare package Medium = Glycol, use_air_temperature=false);
  Tank.Fluid tank(
    redeclare package Medium = Water,
    redeclare package Medium_source = Glycol,
    use_heating=false,
    use_second_source=false);
  Pump pump(m_flow=if control.y then 0.05 else 0);
  Modelica.Fluid.Sources.Boundary_pT vessel(redeclare package Medium = Glycol, p=2e5, T=293.15, nPorts=1);
  Modelica.Blocks.Logical.Hysteresis control(uLow=2, uHigh=7);
  Modelica.Blocks.Sources.RealExpression sun(y=max(0, -900*cos(2*Modelica.Constants.pi*time/86400)));
  Modelica.Blocks.Sources.Pulse draw(amplitude=0.1, startTime=25215, period=14400, width=2);
  Modelica.Fluid.Sources.MassFlowSource_T mains(redeclare package Medium = Water, use_m_flow_in=true, T=288.15, nPorts=1);
  Modelica.Fluid.Sources.Boundary_pT tap(redeclare package Medium = Water, nPorts=1);
  Modelica.Units.SI.Energy charged(start=0, fixed=true, nominal=1e6) "Through the tank's ports, as Modelica counts it";
  Modelica.Units.SI.Energy drawn(start=0, fixed=true, nominal=1e6) "Likewise";
equation
  der(charged) = tank.source_port_a.m_flow*(inStream(tank.source_port_a.h_outflow) - tank.source_port_b.h_outflow);
  der(drawn) = tank.load_port_a.m_flow*(tank.load_port_b.h_outflow - inStream(tank.load_port_a.h_outflow));
  control.u = collector.outlet_temperature - tank.bottom_temperature;
  connect(sun.y, collector.beam_irradiance);
  connect(vessel.ports[1], pump.port_a);
  connect(pump.port_b, collector.port_a);
  connect(collector.port_b, pipe.port_a);
  connect(pipe.port_b, tank.source_port_a);
  connect(tank.source_port_b, pump.port_a);
  connect(draw.y, mains.m_flow_in);
  connect(mains.ports[1], tank.load_port_a);
  connect(tank.load_port_b, tap.ports[1]);
  annotation(experiment(StopTime=86400, Interval=60));
end SolarLoop;
