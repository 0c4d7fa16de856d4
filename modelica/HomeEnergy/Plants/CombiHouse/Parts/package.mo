within HomeEnergy.Plants.CombiHouse;
package Parts "The components of the house, in three groups that are not yet joined"
  extends Modelica.Icons.BasesPackage;
end Parts;
