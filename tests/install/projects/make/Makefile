CFLAGS = -O2 -Wall -Wextra -Werror $(shell pkg-config --cflags vextrap)
FFLAGS = -O2 -Wall -Wextra -Werror
LIBS = $(shell pkg-config --libs vextrap) -lm
INCLUDE = $(shell pkg-config --variable=includedir vextrap)
ARCHIVE = $(shell pkg-config --variable=libdir vextrap)/libvextrap.a
SYSTEM = $(filter-out -lvextrap,$(shell pkg-config --static --libs-only-l vextrap))

shared: solver.c
	$(CC) $(CFLAGS) $< $(LIBS) -o $@

static: solver.c
	$(CC) $(CFLAGS) $< $(ARCHIVE) $(SYSTEM) -o $@

fortran: solver.f90
	gfortran $(FFLAGS) $(INCLUDE)/vextrap.f90 $< $(LIBS) -o $@

fortran_77: solver.f
	gfortran $(FFLAGS) -Wno-unused-parameter $(shell pkg-config --cflags vextrap) $< $(LIBS) -o $@

libneighbour.a: neighbour.rs
	rustc --edition 2024 --crate-type staticlib $<

# The linker resolves clashes by order, so both orders are tried.
before_neighbour: solver.c libneighbour.a
	$(CC) $(CFLAGS) -DWITH_NEIGHBOUR $< $(ARCHIVE) libneighbour.a $(SYSTEM) -o $@

after_neighbour: solver.c libneighbour.a
	$(CC) $(CFLAGS) -DWITH_NEIGHBOUR $< libneighbour.a $(ARCHIVE) $(SYSTEM) -o $@
