within HomeEnergy;
package Electrical "Generators, storage and loads on a power bus"
  extends Modelica.Icons.Package;
end Electrical;
