within HomeEnergy.Functions;
function smoothMin "The lesser of a and b, with the corner rounded where they differ by less than width"
  extends Modelica.Icons.Function;
  input Real a;
  input Real b;
  input Real width "0 gives the exact minimum";
  output Real y;
algorithm
  y := if width > 0 then min(a, b) - max(0, width - abs(a - b))^2/(4*width) else min(a, b);
end smoothMin;
