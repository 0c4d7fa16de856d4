model Arrays "Connectors in arrays of components"
  connector Port
    Real p;
    flow Real m;
    stream Real h;
  end Port;

  model Feed
    parameter Real m = 1, h = 1;
    Port port;
  equation
    port.m = -m;
    port.h = h;
  end Feed;

  model Pipe
    parameter Real rise = 0;
    Port a, b;
  equation
    a.m + b.m = 0;
    a.p - b.p = a.m;
    a.h = inStream(b.h);
    b.h = inStream(a.h) + rise;
  end Pipe;

  model Line
    Port a, b;
    Pipe pipe[3](rise = {1, 2, 3});
  equation
    connect(a, pipe[1].a);
    for i in 1:2 loop
      connect(pipe[i].b, pipe[i + 1].a);
    end for;
    connect(pipe[3].b, b);
  end Line;

  model Drain
    Port port;
    Real h = actualStream(port.h);
  equation
    port.p = 0;
    port.h = 0;
  end Drain;

  connector Surface
    Real T;
    flow Real Q;
  end Surface;

  model Mass
    Surface port;
    Real T(start = 1, fixed = true);
  equation
    port.T = T;
    der(T) = port.Q;
  end Mass;

  model Leak
    parameter Real G = 1;
    Surface port;
  equation
    port.Q = G*port.T;
  end Leak;

  Feed cold(m = 1, h = 10), hot(m = 2, h = 40);
  Line line;
  Drain drain;
  Mass mass[2];
  Leak leak[3](G = {1, 2, 3});
equation
  connect(cold.port, line.a);
  connect(hot.port, line.a);
  connect(line.b, drain.port);
  connect(leak[2:3].port, mass.port);
end Arrays;
