within HomeEnergy.Functions;
function smoothStep "0 below low, 1 above high, and a cubic with continuous slope between"
  extends Modelica.Icons.Function;
  input Real x;
  input Real low;
  input Real high;
  output Real y;
protected
  Real z "-0.5 at low, 0.5 at high";
algorithm
  z := (x - (low + high)/2)/(high - low);
  y := if abs(z) < 0.5 then 0.5 + z*(1.5 - 2*z^2) elseif z > 0 then 1 else 0;
end smoothStep;
