within HomeEnergy;
package Plants "Whole energy systems"
  extends Modelica.Icons.ExamplesPackage;
end Plants;
