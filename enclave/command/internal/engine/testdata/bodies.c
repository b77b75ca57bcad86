// Moves a few bodies under gravity, for as many steps as its argument says. Nearly
// all that it does is arithmetic on doubles, whose results it stores.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 8 };

static struct body { double x, y, z, vx, vy, vz, mass; } bodies[N];

static void step(double dt) {
	for (struct body *a = bodies; a < bodies + N; a++) {
		for (struct body *b = a + 1; b < bodies + N; b++) {
			double dx = a->x - b->x, dy = a->y - b->y, dz = a->z - b->z;
			double square = dx * dx + dy * dy + dz * dz, pull = dt / (square * sqrt(square));
			a->vx -= dx * b->mass * pull, a->vy -= dy * b->mass * pull, a->vz -= dz * b->mass * pull;
			b->vx += dx * a->mass * pull, b->vy += dy * a->mass * pull, b->vz += dz * a->mass * pull;
		}
	}
	for (struct body *a = bodies; a < bodies + N; a++) {
		a->x += dt * a->vx, a->y += dt * a->vy, a->z += dt * a->vz;
	}
}

int main(int argc, char **argv) {
	for (int i = 0; i < N; i++) {
		bodies[i] = (struct body){i * cos(i), i * sin(i), i / 10.0, -sin(i), cos(i), 0, i ? 0.01 : 4};
	}
	for (int steps = atoi(argv[1]); steps > 0; steps--) step(0.001);
	volatile double zero = 0;
	printf("%a %a %f\n", bodies[1].x, bodies[N - 1].vz, zero / zero);
}
