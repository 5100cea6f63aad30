// One stage of the divider's transformer: two coupled strips in a box.
// Sizes from Loshchilov and Malyutin (2018), chapter 3. Lengths are in micrometres.
LengthUnit = 1e-6;
DefineConstant[
  width = 71, gap = 192,     // the strips
  height = 254, eps = 9.9,   // the substrate
  box_width = 1000, box_height = 1000
];
If (width <= 0 || gap <= 0 || height <= 0)
  Error("width, gap and height must be positive");
EndIf
If (2 * width + gap >= box_width || height >= box_height)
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
Point(11) = {-gap / 2 - width, height, 0};
Point(12) = {-gap / 2, height, 0};
Point(13) = {gap / 2, height, 0};
Point(14) = {gap / 2 + width, height, 0};
face[] = {6, 11:14, 3};
For i In {0:4}
  Line(10 + i) = {face[i], face[i + 1]};
EndFor

Curve Loop(1) = {1, 2, -14:-10, 6};
Curve Loop(2) = {3:5, 10:14};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Curve("conductor:left", 1) = {11};
Physical Curve("conductor:right", 2) = {13};
Physical Curve("ground", 3) = {1:6};
Physical Surface(Sprintf("dielectric:substrate eps=%.15g", eps), 4) = {1};
Physical Surface("dielectric:air eps=1", 5) = {2};
