within HomeEnergy.Interfaces;
connector HydrogenPort "Hydrogen gas"
  SI.AbsolutePressure p "Pressure";
  flow SI.MassFlowRate m_flow "Mass flow into the component";
  annotation (
    Icon(graphics={
      Ellipse(extent={{-100,100},{100,-100}}, fillColor={160,60,190}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>Connected ports form a line. One store sets the pressure. Stacks set their flows, and throttle them at
their pressure limits, which keeps the store between empty and full.</p>
</html>"));
end HydrogenPort;
