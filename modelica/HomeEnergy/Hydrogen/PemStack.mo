within HomeEnergy.Hydrogen;
model PemStack "Voltage of a PEM fuel-cell stack at a given current, for fitting to a measured curve"
  extends PartialAmphlett;
  Interfaces.RealInput I(unit="A", start=0) "Current"
    annotation (Placement(transformation(extent={{-110,30},{-90,50}})));
  Interfaces.RealInput T_stack(unit="K", start=343) "Stack temperature"
    annotation (Placement(transformation(extent={{-110,-50},{-90,-30}})));
  Interfaces.RealOutput V(unit="V") "Stack voltage"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
equation
  T = T_stack;
  I_point[1] = I;
  V = V_point[1];
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={215,235,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,40},{80,-40}}, textString="V(I)"),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>PemFuelCell has the same equations and parameter names, so fitted values carry over.</p>
</html>"));
end PemStack;
