within HomeEnergy.Interfaces;
connector PowerPort "Active electric power, AC or DC"
  SI.Voltage v "Nominal voltage of the bus";
  flow SI.Power P "Power into the component";
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={0,140,72}, fillPattern=FillPattern.Solid)}),
    Diagram(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={0,140,72}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>Connected ports form a bus. One member, the grid or a battery, sets the voltage and takes the balance.</p>
</html>"));
end PowerPort;
