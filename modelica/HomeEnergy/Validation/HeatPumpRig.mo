within HomeEnergy.Validation;
model HeatPumpRig "A heat pump for a house and its hot water, and a battery behind a converter"
  extends Modelica.Icons.Example;
  Interfaces.RealInput y(unit="1", start=0) "Modulation"
    annotation (Placement(transformation(extent={{-110,70},{-90,90}})));
  Interfaces.RealInput toWater(unit="1", start=0) "0 heats the room, 1 the hot water"
    annotation (Placement(transformation(extent={{-110,40},{-90,60}})));
  Interfaces.RealInput T_outdoor(unit="K", start=273.15)
    annotation (Placement(transformation(extent={{-110,10},{-90,30}})));
  Interfaces.RealInput G(unit="W/m2", start=0)
    annotation (Placement(transformation(extent={{-110,-20},{-90,0}})));
  Interfaces.RealInput hot_water(unit="W", start=0)
    annotation (Placement(transformation(extent={{-110,-50},{-90,-30}})));
  Interfaces.RealInput P_load(unit="W", start=0) "Asked of the battery; a negative one charges it"
    annotation (Placement(transformation(extent={{-110,-80},{-90,-60}})));
  Thermal.HeatPump heatPump(y=y, duty=1, T_outdoor=T_outdoor, T_supply=328.15 - 10*toWater)
    annotation (Placement(transformation(extent={{-50,30},{-30,50}})));
  Thermal.Diverter diverter(y=toWater)
    annotation (Placement(transformation(extent={{-10,30},{10,50}})));
  Buildings.RcZone zone(T_outdoor=T_outdoor, G=G, Q_flow_internal=0)
    annotation (Placement(transformation(extent={{50,60},{70,80}})));
  Thermal.HotWaterStore store(Q_flow_demand=hot_water)
    annotation (Placement(transformation(extent={{50,10},{70,30}})));
  Electrical.Grid grid
    annotation (Placement(transformation(extent={{-10,-10},{10,10}})));
  Electrical.CircuitBattery battery
    annotation (Placement(transformation(extent={{50,-70},{70,-50}})));
  Electrical.Converter converter
    annotation (Placement(transformation(extent={{-10,-70},{10,-50}})));
  Electrical.Load load
    annotation (Placement(transformation(extent={{-50,-70},{-30,-50}})));
  Interfaces.Meter E_in "Electricity, outdoor air and sun to the house";
  Interfaces.Meter E_out "Hot water and all losses of the house";
  Interfaces.Meter E_load "Electricity to the battery's load";
  Interfaces.Meter E_loss "Loss in battery and converter";
equation
  connect(heatPump.port, grid.port);
  connect(heatPump.heat, diverter.source);
  connect(diverter.first, zone.heat);
  connect(diverter.second, store.heat);
  connect(battery.port, converter.primary);
  connect(converter.secondary, load.port);
  load.P = max(-battery.P_chargeMax/converter.eta, min(battery.P_dischargeMax*converter.eta, P_load));
  der(E_in) = grid.P + heatPump.Q_flow_source + zone.Q_flow_solar;
  der(E_out) = zone.Q_flow_loss + store.Q_flow + store.Q_flow_loss + store.Q_flow_dumped;
  der(E_load) = load.P;
  der(E_loss) = battery.P_loss + converter.P_loss;
  annotation (
    Documentation(info="<html>
<p>The heat in house and store changes by E_in less E_out. The battery loses E_load and E_loss.</p>
</html>"));
end HeatPumpRig;
