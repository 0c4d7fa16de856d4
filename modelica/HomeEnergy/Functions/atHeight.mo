within HomeEnergy.Functions;
function atHeight "Temperature at a height, linear between the centres of the nodes"
  extends Modelica.Icons.Function;
  input SI.Temperature T[:] "Node temperatures, from the bottom up";
  input Real height "0 at the bottom, 1 at the top";
  output SI.Temperature T_sensor;
protected
  Real position;
algorithm
  position := max(1, min(size(T, 1), height*size(T, 1) + 0.5));
  T_sensor := 0;
  for i in 1:size(T, 1) loop
    T_sensor := T_sensor + max(0, 1 - abs(position - i))*T[i];
  end for;
end atHeight;
