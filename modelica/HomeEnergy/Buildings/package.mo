within HomeEnergy;
package Buildings "Thermal zones"
  extends Modelica.Icons.Package;
end Buildings;
