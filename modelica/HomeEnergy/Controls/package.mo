within HomeEnergy;
package Controls "Fast local loops, and measures of comfort"
  extends Modelica.Icons.Package;
end Controls;
