DOMAIN Cafe {
  TEMPORAL_MODULE tm = [0, 100], 100;
  PAR_TYPE EnumerationParameterType cups = {small, large};
  COMP_TYPE SingletonStateVariable Job(Idle(), Serve(), Brew()) {
    VALUE Idle() [1, +INF] MEETS { Serve(); Brew(); }
    VALUE Serve() [1, +INF] MEETS { Idle(); }
    VALUE Brew() [1, +INF] MEETS { Idle(); }
  }
  COMP_TYPE SingletonStateVariable Hands(Idle(), _Fill(cups)) {
    VALUE Idle() [1, +INF] MEETS { _Fill(?cup); }
    VALUE _Fill(?cup) [3, 5] MEETS { Idle(); }
  }
  COMP_TYPE SingletonStateVariable Place(Free(), One(), Two()) {
    VALUE Free() [1, +INF] MEETS { One(); Two(); }
    VALUE One() [1, +INF] MEETS { Free(); }
    VALUE Two() [1, +INF] MEETS { Free(); }
  }
  COMPONENT Order {FLEXIBLE state(functional)} : Job;
  COMPONENT Ann {FLEXIBLE work(primitive)} : Hands;
  COMPONENT Arm {FLEXIBLE work(primitive)} : Hands;
  COMPONENT Tap {FLEXIBLE use(primitive)} : Place;
  SYNCHRONIZE Order.state {
    VALUE Serve() {
      a Order.state.Brew();
      b Ann.work._Fill(?cup);
      CONTAINS [0, +INF] [0, +INF] a;
      CONTAINS [0, +INF] [0, +INF] b;
      ?cup = small; // serve
    }
    VALUE Brew() {
      t Arm.work._Fill(large);
      CONTAINS [0, +INF] [0, +INF] t; // brew
    }
  }
}
