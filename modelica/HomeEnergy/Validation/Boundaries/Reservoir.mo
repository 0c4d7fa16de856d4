within HomeEnergy.Validation.Boundaries;
model Reservoir "An endless store of water at one temperature"
  Interfaces.FluidPort inlet
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.FluidPort outlet
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealInput T(unit="K")
    annotation (Placement(transformation(extent={{-10,90},{10,110}})));
  SI.Temperature T_return "Water that comes back";
equation
  inlet.p = 2e5;
  outlet.p = 2e5;
  inlet.T_outflow = T;
  outlet.T_outflow = T;
  T_return = inStream(inlet.T_outflow);
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={110,170,240}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}));
end Reservoir;
