within HomeEnergy.Functions;
function nodeAt "The node of a store that contains a height; on a boundary, the lower one"
  extends Modelica.Icons.Function;
  input Real height "0 at the bottom, 1 at the top";
  input Integer n "Number of nodes";
  output Integer node;
algorithm
  node := max(1, min(n, integer(height*n - 1e-6) + 1));
end nodeAt;
