within HomeEnergy.Plants.CombiHouse.Parts;
partial model Common "What every part needs"
  parameter Boolean soft = false "Smooth steps in place of switches, for gradient-based optimisers"
    annotation (Evaluate=true);
  Interfaces.RealInput T_outdoor(unit="K", start=278.15, min=200, max=340) "Outdoor air"
    annotation (Placement(transformation(extent={{-308,292},{-292,308}})));
  annotation (
    Diagram(coordinateSystem(extent={{-300,-320},{300,320}})));
end Common;
