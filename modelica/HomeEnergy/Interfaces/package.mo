within HomeEnergy;
package Interfaces "Connectors"
  extends Modelica.Icons.InterfacesPackage;
end Interfaces;
