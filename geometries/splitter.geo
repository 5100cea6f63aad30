// Three-strip splitter: the centre strip feeds the two beside it.
// Sizes from Loshchilov and Malyutin (2018), chapter 3. Lengths are in micrometres.
LengthUnit = 1e-6;
DefineConstant[
  centre = 176, side = 20, gap = 15,   // the strips' widths, and the gaps between them
  height = 254, eps = 9.9,             // the substrate
  box_width = 1000, box_height = 1000
];
edges[] = {centre / 2, centre / 2 + gap, centre / 2 + gap + side};
If (centre <= 0 || side <= 0 || gap <= 0 || height <= 0)
  Error("centre, side, gap and height must be positive");
EndIf
If (2 * edges[2] >= box_width || height >= box_height)
  Error("the strips do not fit in the box: raise box_width or box_height");
EndIf

Point(1) = {-box_width / 2, 0, 0};
Point(2) = {box_width / 2, 0, 0};
Point(3) = {box_width / 2, height, 0};
Point(4) = {box_width / 2, box_height, 0};
Point(5) = {-box_width / 2, box_height, 0};
Point(6) = {-box_width / 2, height, 0};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor

// The substrate's face, from left to right: gaps and strips in turn.
For i In {0:2}
  Point(13 - i) = {-edges[i], height, 0};
  Point(14 + i) = {edges[i], height, 0};
EndFor
face[] = {6, 11:16, 3};
For i In {0:6}
  Line(10 + i) = {face[i], face[i + 1]};
EndFor

Curve Loop(1) = {1, 2, -16:-10, 6};
Curve Loop(2) = {3:5, 10:16};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Curve("conductor:left", 1) = {11};
Physical Curve("conductor:centre", 2) = {13};
Physical Curve("conductor:right", 3) = {15};
Physical Curve("ground", 4) = {1:6};
Physical Surface(Sprintf("dielectric:substrate eps=%.15g", eps), 5) = {1};
Physical Surface("dielectric:air eps=1", 6) = {2};
