// Does what its arguments say, in turn.
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static void cat(FILE *f) {
	for (int c; f && (c = getc(f)) != EOF;) putchar(c);
}

static void list(const char *path, int removing) {
	DIR *d = opendir(path);
	for (struct dirent *e; d && (e = readdir(d));) {
		if (!removing) printf("%s ", e->d_name);
		else if (e->d_type == DT_REG) unlinkat(dirfd(d), e->d_name, 0);
	}
}

static void flood(int fd, size_t size) {
	char *all = calloc(size, 1);
	for (size_t i = 0; i < size; i += 1000) all[i] = i / 1000;
	write(fd, all, size);
	free(all);
}

static void put(const char *path, const char *text) {
	FILE *f = fopen(path, "w");
	if (f) fputs(text, f), fclose(f), errno = 0;
}

int main(int argc, char **argv) {
	setvbuf(stdout, 0, _IOFBF, 0);
	for (char **arg = argv + 1; *arg; arg += 2) {
		char *verb = arg[0], *what = arg[1], path[64];
		long n = atol(what);
		errno = 0;
		if (!strcmp(verb, "echo")) fputs(what, stdout);
		if (!strcmp(verb, "say")) fputs(what, stderr);
		if (!strcmp(verb, "env")) printf("%s=%s", argv[0], getenv(what));
		if (!strcmp(verb, "cat")) cat(*what ? fopen(what, "r") : stdin);
		if (!strcmp(verb, "put")) put(what, "new");
		if (!strcmp(verb, "remove")) remove(what);
		if (!strcmp(verb, "list")) list(what, 0);
		if (!strcmp(verb, "empty")) list(what, 1);
		if (!strcmp(verb, "sleep")) sleep(n);
		if (!strcmp(verb, "date")) printf("%lld ", (long long)time(0));
		if (!strcmp(verb, "random")) getentropy(path, 3), printf("%x ", *(int *)path & 0xffffff);
		if (!strcmp(verb, "spin")) for (volatile long long i = 0; i < n * 100000ll;) i++;
		if (!strcmp(verb, "flood")) flood(1, n << 20);
		if (!strcmp(verb, "shout")) flood(2, n << 20);
		if (!strcmp(verb, "fill")) flood(creat("/out/big", 0666), n << 20);
		if (!strcmp(verb, "hoard")) for (int fd = creat("/tmp/big", 0666); n--;) flood(fd, 1 << 20);
		if (!strcmp(verb, "grow")) __builtin_wasm_memory_grow(0, n << 4);
		if (!strcmp(verb, "reserve")) ftruncate(creat("/tmp/big", 0666), (off_t)n << 20);
		if (!strcmp(verb, "make")) while (n--) sprintf(path, "/out/%ld", n), put(path, path);
		if (!strcmp(verb, "open")) while (open("/dev/null", O_RDONLY) >= 0) {}
		if (errno) printf("[%s]", strerror(errno));
		fflush(stdout);
		if (!strcmp(verb, "exit")) exit(n);
		if (!strcmp(verb, "trap")) abort();
	}
}
