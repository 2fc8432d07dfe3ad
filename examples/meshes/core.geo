// A square core with a round coil on one limb, in metres. To remake the mesh:
//   gmsh -3 core.geo && gzip -9n core.msh
SetFactory("OpenCASCADE");
Box(1) = {-0.01, -0.01, -0.04, 0.08, 0.02, 0.08};
Box(2) = {0.01, -0.01, -0.02, 0.04, 0.02, 0.04};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Cylinder(4) = {0, 0, -0.015, 0, 0, 0.03, 0.028};
Cylinder(5) = {0, 0, -0.015, 0, 0, 0.03, 0.018};
BooleanDifference(6) = {Volume{4}; Delete;}{Volume{5}; Delete;};
Box(7) = {-0.07, -0.08, -0.09, 0.2, 0.16, 0.18};
BooleanFragments{Volume{3, 6, 7}; Delete;}{}

Physical Volume("core") = {3};
Physical Volume("winding") = {6};
Physical Volume("air") = {7};
MeshSize{PointsOf{Volume{7};}} = 0.08;
MeshSize{PointsOf{Volume{3, 6};}} = 0.012;
