model ChargeTank "The tank as a signal block: two hours of charge, an hour of rest, and a draw"
  Tank.Unit tank(
    volume=0.2,
    layers=12,
    pcm_fraction=0.4,
    use_source_temperature=false,
    source_temperature_default=343.15,
    use_mains_temperature=false,
    use_heating_return_temperature=false,
    use_heating_mass_flow=false,
    use_second_source_temperature=false,
    use_second_source_mass_flow=false);
  Modelica.Blocks.Sources.Step charge(offset=0.03, height=-0.03, startTime=7200);
  Modelica.Blocks.Sources.Pulse draw(amplitude=0.1, startTime=10800, period=3600, width=50);
equation
  connect(charge.y, tank.source_mass_flow);
  connect(draw.y, tank.load_mass_flow);
  annotation(experiment(StopTime=14400, Interval=60));
end ChargeTank;
