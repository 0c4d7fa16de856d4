model Stiff "Robertson's reactions, a source that a wave switches, and ways to fail"
  parameter Real runaway = 0;
  parameter Real slide = 0;
  input Real u(start = 0, unit = "1/s");
  output Real y[3](start = {1, 0, 0}, each fixed = true, nominal = {1, 1e-5, 1});
  output Real direct = 3*u + y[1]^2;
  Real blown(start = 1, fixed = true);
  Real sliding(start = 1, fixed = true);
equation
  der(y[1]) = -0.04*y[1] + 1e4*y[2]*y[3] + u;
  der(y[2]) = 0.04*y[1] - 1e4*y[2]*y[3] - 3e7*y[2]^2;
  der(y[3]) = 3e7*y[2]^2;
  der(blown) = runaway*blown^2;
  der(sliding) = if sliding > 0 then -slide else slide;
end Stiff;
