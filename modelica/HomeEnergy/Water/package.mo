within HomeEnergy;
package Water "Properties of liquid water"
  extends Modelica.Icons.MaterialPropertiesPackage;
  constant SI.SpecificHeatCapacity cp = 4186 "Specific heat capacity";
  constant SI.Density rho = 1000 "Density";
end Water;
