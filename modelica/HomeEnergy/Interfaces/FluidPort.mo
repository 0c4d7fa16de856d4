within HomeEnergy.Interfaces;
connector FluidPort "Liquid of constant density and heat capacity"
  SI.Pressure p "Pressure";
  flow SI.MassFlowRate m_flow "Mass flow into the component";
  stream SI.Temperature T_outflow "Temperature of the liquid if it leaves the component";
  annotation (
    Icon(graphics={
      Ellipse(extent={{-100,100},{100,-100}}, fillColor={0,127,255}, fillPattern=FillPattern.Solid)}),
    Diagram(graphics={
      Ellipse(extent={{-100,100},{100,-100}}, fillColor={0,127,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>Each circuit has one store, which sets the pressure, and one pump, which sets the flow.</p>
</html>"));
end FluidPort;
