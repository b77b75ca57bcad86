// Does what C programs commonly do, as often as its argument says: sorting through a
// pointer, a tree on the heap, a sieve, a table of edit distances, and formatting.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 20000, TEXT = 600 };

static unsigned seed = 1;
static unsigned next(void) { return (seed = seed * 1664525 + 1013904223) >> 8; }

static int compare(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

struct node { struct node *left, *right; int key; };

static struct node *insert(struct node *n, int key) {
	if (!n) {
		n = calloc(1, sizeof *n);
		n->key = key;
	} else if (key < n->key) {
		n->left = insert(n->left, key);
	} else {
		n->right = insert(n->right, key);
	}
	return n;
}

static int fell(struct node *n) {
	if (!n) return 0;
	int left = fell(n->left), right = fell(n->right);
	free(n);
	return 1 + (left > right ? left : right);
}

static int primes(int below) {
	char *composite = calloc(below, 1);
	int count = 0;
	for (int i = 2; i < below; i++) {
		if (composite[i]) continue;
		count++;
		for (int j = 2 * i; j < below; j += i) composite[j] = 1;
	}
	free(composite);
	return count;
}

static int distance(const char *a, const char *b) {
	int row[TEXT + 1];
	for (int j = 0; j <= TEXT; j++) row[j] = j;
	for (int i = 1; i <= TEXT; i++) {
		int diagonal = row[0]++;
		for (int j = 1; j <= TEXT; j++) {
			int best = diagonal + (a[i - 1] != b[j - 1]);
			diagonal = row[j];
			if (row[j] + 1 < best) best = row[j] + 1;
			if (row[j - 1] + 1 < best) best = row[j - 1] + 1;
			row[j] = best;
		}
	}
	return row[TEXT];
}

int main(int argc, char **argv) {
	static int keys[N];
	static char text[N * 9];
	for (int round = atoi(argv[1]); round > 0; round--) {
		struct node *tree = NULL;
		for (int i = 0; i < N; i++) tree = insert(tree, keys[i] = next());
		qsort(keys, N / 4, sizeof *keys, compare);
		for (int i = 0, at = 0; i < N / 4; i++) at += sprintf(text + at, "%x ", keys[i]);
		printf("%d %d %d\n", fell(tree), primes(500000 + round), distance(text, text + strlen(text) / 2));
	}
}
