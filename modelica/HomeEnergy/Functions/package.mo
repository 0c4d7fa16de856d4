within HomeEnergy;
package Functions "Smooth switches and positions in a store"
  extends Modelica.Icons.FunctionsPackage;
end Functions;
