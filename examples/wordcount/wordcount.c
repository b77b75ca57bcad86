// Counts the words of each file in /in, writes them to /out/words.tsv, and prints the total.
// It is the sample job of docker-compose.yml, and its module is committed so that no compiler is needed:
//
//	clang --target=wasm32-wasi -O2 -s -o wordcount.wasm wordcount.c
#include <ctype.h>
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>

static void fail(const char *path) {
	perror(path);
	exit(1);
}

static long words(const char *name) {
	char path[4096];
	snprintf(path, sizeof path, "/in/%s", name);
	FILE *file = fopen(path, "r");
	if (!file) fail(path);
	long n = 0;
	for (int c, before = ' '; (c = getc(file)) != EOF; before = c) n += isspace(before) && !isspace(c);
	if (ferror(file)) fail(path);
	fclose(file);
	return n;
}

static int is_file(const struct dirent *entry) { return entry->d_type == DT_REG; }

int main(void) {
	struct dirent **entries;
	int files = scandir("/in", &entries, is_file, alphasort);
	if (files < 0) fail("/in");
	FILE *table = fopen("/out/words.tsv", "w");
	if (!table) fail("/out/words.tsv");
	long total = 0;
	for (int i = 0; i < files; i++) {
		long n = words(entries[i]->d_name);
		fprintf(table, "%ld\t%s\n", n, entries[i]->d_name);
		total += n;
	}
	if (fclose(table)) fail("/out/words.tsv");
	printf("%ld words in %d files\n", total, files);
}
