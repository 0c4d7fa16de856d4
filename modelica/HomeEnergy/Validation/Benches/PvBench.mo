within HomeEnergy.Validation.Benches;
model PvBench "The PV array on the grid"
  Interfaces.RealInput G(unit="W/m2", start=0)
    annotation (Placement(transformation(extent={{-110,30},{-90,50}})));
  Interfaces.RealInput T_outdoor(unit="K", start=293.15)
    annotation (Placement(transformation(extent={{-110,-50},{-90,-30}})));
  Electrical.PvArray pv(G=G, T_outdoor=T_outdoor, P_measured=-1e6, P_curtailed=0)
    annotation (Placement(transformation(extent={{-10,-10},{10,10}})));
  Electrical.Grid grid
    annotation (Placement(transformation(extent={{50,-10},{70,10}})));
equation
  connect(pv.port, grid.port);
  annotation (
    Documentation(info="<html>
<p>Compare pv.P_available.</p>
</html>"));
end PvBench;
