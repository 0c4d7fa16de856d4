within HomeEnergy.Functions;
function smoothStep "0 below low, 1 above high, and a cubic with continuous slope between"
  extends Modelica.Icons.Function;
  input Real x;
  input Real low;
  input Real high;
  output Real y;
protected
  Real s;
algorithm
  s := min(1, max(0, (x - low)*(1/(high - low))));
  y := s*s*(3 - 2*s);
end smoothStep;
