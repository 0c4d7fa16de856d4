within HomeEnergy.Validation.Chains;
partial model PartialChain "Boundaries and meters around two stacks and a store"
  input SI.Power P_electrolyser;
  input SI.Power P_fuelCell;
  input SI.Temperature T_ambient;
  replaceable Hydrogen.CurveFuelCell fuelCell constrainedby Hydrogen.PartialFuelCell
    annotation (Placement(transformation(extent={{50,-10},{70,10}})));
  replaceable Hydrogen.CurveElectrolyser electrolyser constrainedby Hydrogen.PartialElectrolyser
    annotation (Placement(transformation(extent={{-70,-10},{-50,10}})));
  replaceable Hydrogen.IsothermalTank store constrainedby Hydrogen.PartialStore
    annotation (Placement(transformation(extent={{-10,30},{10,50}})));
  Electrical.Grid grid
    annotation (Placement(transformation(extent={{-10,-70},{10,-50}})));
  Thermal.PrescribedTemperature sink(T=308.15)
    annotation (Placement(transformation(extent={{50,-70},{70,-50}})));
  Thermal.PrescribedTemperature ambient(T=T_ambient)
    annotation (Placement(transformation(extent={{-10,70},{10,90}})));
  Interfaces.Meter E_grid "Electricity taken";
  Interfaces.Meter E_heat "Heat of both stacks, recovered or lost";
  Interfaces.Meter E_ambient "Heat from the store to its surroundings";
  SI.Mass m_net(start=0, fixed=true) "Hydrogen made less hydrogen used";
equation
  fuelCell.P_set = P_fuelCell;
  electrolyser.P_set = P_electrolyser;
  connect(electrolyser.hydrogen, store.hydrogen);
  connect(fuelCell.hydrogen, store.hydrogen);
  connect(electrolyser.port, grid.port);
  connect(fuelCell.port, grid.port);
  connect(electrolyser.heat, sink.port);
  connect(fuelCell.heat, sink.port);
  der(E_grid) = grid.P;
  der(E_heat) = sink.Q_flow + fuelCell.Q_flow_loss + electrolyser.Q_flow_loss;
  der(E_ambient) = ambient.Q_flow;
  der(m_net) = electrolyser.m_flow - fuelCell.m_flow;
  annotation (
    Documentation(info="<html>
<p>See HydrogenRig.</p>
</html>"));
end PartialChain;
