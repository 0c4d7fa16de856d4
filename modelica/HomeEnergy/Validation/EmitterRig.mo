within HomeEnergy.Validation;
model EmitterRig "A radiator or a floor behind the mixing valve"
  extends Modelica.Icons.Example;
  Interfaces.RealInput T_store(unit="K", start=348.15)
    annotation (Placement(transformation(extent={{-106,84},{-94,96}})));
  Interfaces.RealInput T_set(unit="K", start=348.15)
    annotation (Placement(transformation(extent={{-106,54},{-94,66}})));
  Interfaces.RealInput y(unit="1", start=1)
    annotation (Placement(transformation(extent={{-106,24},{-94,36}})));
  Interfaces.RealInput T_room(unit="K", start=293.15)
    annotation (Placement(transformation(extent={{-106,-6},{-94,6}})));
  parameter Boolean radiators = true "Radiator in place of floor heating"
    annotation (Evaluate=true);
  output Interfaces.Meter E_in "Heat from the reservoir";
  output Interfaces.Meter E_room "Heat to the room";
  Interfaces.RealOutput E(unit="J") "Heat in the emitter"
    annotation (Placement(transformation(extent={{94,14},{106,26}})));
  Boundaries.Reservoir store
    annotation (Placement(transformation(extent={{-60,-50},{-40,-30}})));
  Thermal.MixingValve valve
    annotation (Placement(transformation(extent={{-10,-50},{10,-30}})));
  Thermal.Radiator radiator if radiators
    annotation (Placement(transformation(extent={{-30,10},{-10,30}})));
  Thermal.FloorHeating floorHeating if not radiators
    annotation (Placement(transformation(extent={{30,10},{50,30}})));
  Thermal.PrescribedTemperature air
    annotation (Placement(transformation(extent={{-30,60},{-10,80}})));
  Thermal.PrescribedTemperature surfaces
    annotation (Placement(transformation(extent={{30,60},{50,80}})));
equation
  connect(store.outlet, valve.port_a)
    annotation (Line(points={{-40,-40},{-10,-40}}, color={0,127,255}));
  connect(valve.port_b, store.inlet)
    annotation (Line(points={{10,-40},{-60,-40}}, color={0,127,255}));
  connect(valve.supply, radiator.port_a)
    annotation (Line(points={{-5,-30},{-18,-30},{-18,20},{-30,20}}, color={0,127,255}));
  connect(radiator.port_b, valve.back)
    annotation (Line(points={{-10,20},{-2,20},{-2,-30},{5,-30}}, color={0,127,255}));
  connect(radiator.air, air.port)
    annotation (Line(points={{-24,30},{-22,30},{-22,60},{-20,60}}, color={191,0,0}));
  connect(radiator.surfaces, surfaces.port)
    annotation (Line(points={{-16,30},{31,30},{31,60},{40,60}}, color={191,0,0}));
  connect(radiator.E, E)
    annotation (Line(points={{-10,14},{88,14},{88,20},{100,20}}, color={0,0,127}));
  connect(valve.supply, floorHeating.port_a)
    annotation (Line(points={{-5,-30},{15,-30},{15,20},{30,20}}, color={0,127,255}));
  connect(floorHeating.port_b, valve.back)
    annotation (Line(points={{50,20},{23,20},{23,-30},{5,-30}}, color={0,127,255}));
  connect(floorHeating.air, air.port)
    annotation (Line(points={{36,30},{-14,30},{-14,60},{-20,60}}, color={191,0,0}));
  connect(floorHeating.surfaces, surfaces.port)
    annotation (Line(points={{44,30},{42,30},{42,60},{40,60}}, color={191,0,0}));
  connect(floorHeating.E, E)
    annotation (Line(points={{50,14},{88,14},{88,20},{100,20}}, color={0,0,127}));
  connect(T_store, store.T)
    annotation (Line(points={{-100,90},{-65,90},{-65,-30},{-50,-30}}, color={0,0,127}));
  connect(T_set, valve.T_set)
    annotation (Line(points={{-100,60},{-28,60},{-28,-48},{-10,-48}}, color={0,0,127}));
  connect(y, valve.y)
    annotation (Line(points={{-100,30},{-16,30},{-16,-44.5},{-10,-44.5}}, color={0,0,127}));
  connect(T_room, air.T)
    annotation (Line(points={{-100,0},{-39,0},{-39,70},{-30,70}}, color={0,0,127}));
  connect(T_room, surfaces.T)
    annotation (Line(points={{-100,0},{18,0},{18,70},{30,70}}, color={0,0,127}));
  der(E_in) = store.inlet.m_flow*Water.cp*(T_store - store.T_return);
  der(E_room) = air.Q_flow + surfaces.Q_flow;
  annotation (
    experiment(StopTime=86400),
    Documentation(info="<html>
<p>The radiator meets its rating and the exponent law of EN 442; the floor is two resistances in series. The
emitter's heat changes by E_in less E_room.</p>
</html>"));
end EmitterRig;
