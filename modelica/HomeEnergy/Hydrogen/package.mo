within HomeEnergy;
package Hydrogen "Fuel cells"
  extends Modelica.Icons.Package;
end Hydrogen;
