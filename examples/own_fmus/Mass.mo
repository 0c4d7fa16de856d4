model Mass "A mass with a spring to a wall and another to its neighbour"
  import Modelica.Units.SI;
  parameter SI.Mass m = 1 "Mass";
  parameter Real c(unit = "N/m") = 10 "Stiffness of each spring";
  parameter SI.Position x_start = 0 "Displacement at the start";
  input SI.Position x_other "Displacement of the neighbour";
  output SI.Position x(start = x_start, fixed = true) "Displacement";
  output SI.Velocity v(start = 0, fixed = true) "Velocity";
equation
  der(x) = v;
  m*der(v) = -c*x + c*(x_other - x);
end Mass;
