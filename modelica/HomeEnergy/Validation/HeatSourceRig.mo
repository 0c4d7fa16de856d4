within HomeEnergy.Validation;
model HeatSourceRig "Boiler, fuel cell, collector and fresh-water station, each on a reservoir"
  extends Modelica.Icons.Example;
  Interfaces.RealInput T_water(unit="K", start=303.15)
    annotation (Placement(transformation(extent={{-106,84},{-94,96}})));
  Interfaces.RealInput limit(unit="1", start=1)
    annotation (Placement(transformation(extent={{-106,54},{-94,66}})));
  Interfaces.RealInput P_set(unit="W", start=1500)
    annotation (Placement(transformation(extent={{-106,24},{-94,36}})));
  Interfaces.RealInput G(unit="W/m2", start=800)
    annotation (Placement(transformation(extent={{-106,-6},{-94,6}})));
  Interfaces.RealInput y(unit="1", start=1)
    annotation (Placement(transformation(extent={{-106,-36},{-94,-24}})));
  Interfaces.RealInput T_outdoor(unit="K", start=293.15)
    annotation (Placement(transformation(extent={{-106,-66},{-94,-54}})));
  Interfaces.RealInput demand(unit="W", start=5000)
    annotation (Placement(transformation(extent={{-106,-96},{-94,-84}})));
  output Interfaces.Meter E_fuelCell "The fuel cell's gas less its power, heat and losses";
  Thermal.Boiler boiler
    annotation (Placement(transformation(extent={{30,70},{50,90}})));
  Hydrogen.Sofc fuelCell
    annotation (Placement(transformation(extent={{30,25},{50,45}})));
  Electrical.Grid grid
    annotation (Placement(transformation(extent={{70,5},{90,25}})));
  Thermal.SolarCollector collector
    annotation (Placement(transformation(extent={{30,-35},{50,-15}})));
  Thermal.Pump pump
    annotation (Placement(transformation(extent={{-5,-35},{15,-15}})));
  Thermal.FreshWaterStation station
    annotation (Placement(transformation(extent={{30,-90},{50,-70}})));
  Boundaries.Reservoir boilerStore
    annotation (Placement(transformation(extent={{-45,70},{-25,90}})));
  Boundaries.Reservoir fuelCellStore
    annotation (Placement(transformation(extent={{-45,25},{-25,45}})));
  Boundaries.Reservoir collectorStore
    annotation (Placement(transformation(extent={{-45,-35},{-25,-15}})));
  Boundaries.Reservoir stationStore
    annotation (Placement(transformation(extent={{-45,-90},{-25,-70}})));
equation
  connect(T_water, boilerStore.T)
    annotation (Line(points={{-100,90},{-35,90}}, color={0,0,127}));
  connect(boilerStore.outlet, boiler.port_a)
    annotation (Line(points={{-25,80},{30,80}}, color={0,127,255}));
  connect(boiler.port_b, boilerStore.inlet)
    annotation (Line(points={{50,80},{-45,80}}, color={0,127,255}));
  connect(T_water, fuelCellStore.T)
    annotation (Line(points={{-100,90},{-53,90},{-53,45},{-35,45}}, color={0,0,127}));
  connect(fuelCellStore.outlet, fuelCell.port_a)
    annotation (Line(points={{-25,35},{30,35}}, color={0,127,255}));
  connect(fuelCell.port_b, fuelCellStore.inlet)
    annotation (Line(points={{50,35},{-45,35}}, color={0,127,255}));
  connect(T_water, collectorStore.T)
    annotation (Line(points={{-100,90},{-47,90},{-47,-15},{-35,-15}}, color={0,0,127}));
  connect(collectorStore.outlet, pump.port_a)
    annotation (Line(points={{-25,-25},{-5,-25}}, color={0,127,255}));
  connect(collector.port_b, collectorStore.inlet)
    annotation (Line(points={{50,-25},{-45,-25}}, color={0,127,255}));
  connect(T_water, stationStore.T)
    annotation (Line(points={{-100,90},{-41,90},{-41,-70},{-35,-70}}, color={0,0,127}));
  connect(stationStore.outlet, station.port_a)
    annotation (Line(points={{-25,-80},{30,-80}}, color={0,127,255}));
  connect(station.port_b, stationStore.inlet)
    annotation (Line(points={{50,-80},{-45,-80}}, color={0,127,255}));
  connect(pump.port_b, collector.port_a)
    annotation (Line(points={{15,-25},{30,-25}}, color={0,127,255}));
  connect(fuelCell.ac, grid.port)
    annotation (Line(points={{40,25},{55,25},{55,15},{70,15}}, color={0,140,72}));
  connect(limit, boiler.limit)
    annotation (Line(points={{-100,60},{24,60},{24,74},{30,74}}, color={0,0,127}));
  connect(P_set, fuelCell.P_set)
    annotation (Line(points={{-100,30},{21,30},{21,41},{30,41}}, color={0,0,127}));
  connect(G, collector.G)
    annotation (Line(points={{-100,0},{18,0},{18,-17},{30,-17}}, color={0,0,127}));
  connect(y, pump.y)
    annotation (Line(points={{-100,-30},{-10,-30},{-10,-15},{5,-15}}, color={0,0,127}));
  connect(T_outdoor, collector.T_outdoor)
    annotation (Line(points={{-100,-60},{12,-60},{12,-20.5},{30,-20.5}}, color={0,0,127}));
  connect(demand, station.demand)
    annotation (Line(points={{-100,-90},{24,-90},{24,-72},{30,-72}}, color={0,0,127}));
  boiler.on = 1;
  boiler.T_set = 338.15;
  station.T_cold = 283.15;
  der(E_fuelCell) = fuelCell.P_gas - grid.P_export - fuelCell.Q_flow_loss
    - fuelCellStore.inlet.m_flow*Water.cp*(fuelCellStore.T_return - T_water);
  annotation (
    experiment(StopTime=86400),
    Documentation(info="<html>
<p>The collector settles on its efficiency curve, the station on that of a counterflow heat exchanger.
E_fuelCell equals the change of the stack's heat.</p>
</html>"));
end HeatSourceRig;
