// A tapered plate, in mm. The wall is at x = 0, and the pin at x = reach.
reach = {{ reach }}; root = {{ depth }} / 2; eye = {{ eye }}; window = {{ window }};

// Three surfaces, so that every mesh has the same web: the foot, the web, and the eye.
x[] = {0, {{ foot }}, reach - eye, reach};
For i In {0:3}
  half = root + (eye - root) * x[i] / reach;
  Point(1 + i) = {x[i], -half, 0};
  Point(5 + i) = {x[i], half, 0};
EndFor
For i In {0:2}
  Line(1 + i) = {1 + i, 2 + i};
  Line(4 + i) = {5 + i, 6 + i};
  Line(7 + i) = {1 + i, 5 + i};
EndFor
Point(9) = {reach, 0, 0};
Point(10) = {reach + eye, 0, 0};
Circle(10) = {4, 9, 10};
Circle(11) = {10, 9, 8};
Curve Loop(1) = {1, 8, -4, -7};
Curve Loop(2) = {2, 9, -5, -8};
Curve Loop(3) = {3, 10, 11, -6, -9};

// The pin's hole, then the two windows.
web[] = {2};
centre[] = {reach, 0.3 * reach, 0.67 * reach};
For i In {0:(window > 0) * 2}
  n = 20 + 10 * i;
  radius = i ? window * (root + (eye - root) * centre[i] / reach) : eye / 3;
  Point(n + 4) = {centre[i], 0, 0};
  For k In {0:3}
    Point(n + k) = {centre[i] + radius * Cos(k * Pi / 2), radius * Sin(k * Pi / 2), 0};
  EndFor
  For k In {0:3}
    Circle(n + k) = {n + k, n + 4, n + (k + 1) % 4};
  EndFor
  Transfinite Curve{n:n + 3} = 1 + (i ? 4 : 1) * {{ refinement }};
  Curve Loop(n) = {n:n + 3};
  If (i)
    web[] += n;
  EndIf
EndFor

Plane Surface(1) = {1};
Plane Surface(2) = {web[]};
Plane Surface(3) = {3, 20};
Physical Surface("PLATE") = {1:3};
Physical Surface("WEB") = {2};
Physical Curve("WALL") = {7};
Physical Curve("PIN") = {20:23};

Mesh.MeshSizeMax = 12 / {{ refinement }};
Mesh.ElementOrder = 2;
Mesh.SaveGroupsOfNodes = 1;
