// Draws the Mandelbrot set. It is an ordinary C program, and knows nothing of Airtnt.
#include <stdio.h>

enum { COLUMNS = 72, ROWS = 19, SAMPLES = 10, LIMIT = 500 };

// steps returns how long the point x + yi takes to escape.
static int steps(double x, double y) {
	double re = 0, im = 0;
	int n = 0;
	for (; n < LIMIT && re * re + im * im < 4; n++) {
		double next = re * re - im * im + x;
		im = 2 * re * im + y;
		re = next;
	}
	return n;
}

// shade is darker the longer the points of one character take.
static char shade(int column, int row) {
	int total = 0;
	for (int i = 0; i < SAMPLES; i++)
		for (int j = 0; j < SAMPLES; j++)
			total += steps(-2.1 + 2.8 * (column + (i + 0.5) / SAMPLES) / COLUMNS, -1.1 + 2.2 * (row + (j + 0.5) / SAMPLES) / ROWS);
	int level = 0;
	for (int mean = total / (SAMPLES * SAMPLES); mean >= 7; mean /= 2) level++;
	return " .:-=+*#"[level];
}

int main(void) {
	for (int row = 0; row < ROWS; row++) {
		for (int column = 0; column < COLUMNS; column++) putchar(shade(column, row));
		putchar('\n');
	}
}
