// Does random things to files, with work between them, and prints all that it
// sees. Its descriptors stay open across renames and removals, and one listing
// is always under way.
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static unsigned long long x;
static char buffer[20000];

static unsigned below(unsigned n) {
	x = x * 6364136223846793005ull + 1442695040888963407ull;
	return (x >> 33) % n;
}

static char *name(char *to) {
	static const char *folders[] = {"/out", "/out", "/out/d", "/tmp", "/in"};
	sprintf(to, "%s/%c", folders[below(5)], 'a' + below(5));
	return to;
}

static long sum(long n) {
	long total = n;
	for (long i = 0; i < n; i++) total = total * 31 % 1000003 + buffer[i];
	return total;
}

static long step(int *fd, DIR *listing) {
	char a[32], b[32];
	struct stat s = {0};
	struct timespec now;
	struct dirent *entry;
	switch (below(20)) {
	case 0: case 1: close(*fd); return *fd = open(name(a), O_RDWR | O_CREAT | (below(4) ? 0 : O_APPEND), 0666);
	case 2: close(*fd); return *fd = open(name(a), O_RDONLY);
	case 3: case 4: return write(*fd, buffer, below(sizeof buffer));
	case 5: case 6: return sum(read(*fd, buffer, below(sizeof buffer)));
	case 7: return lseek(*fd, below(30000), SEEK_SET);
	case 8: return ftruncate(*fd, below(30000));
	case 9: return rename(name(a), name(b));
	case 10: return remove(name(a));
	case 11: return below(2) ? link(name(a), name(b)) : symlink("../out/a", name(a));
	case 12: return mkdir("/out/d", 0777);
	case 13: return fstat(*fd, &s) + s.st_ino + s.st_nlink + s.st_size + s.st_mtim.tv_nsec + s.st_ctim.tv_nsec;
	case 14: return (entry = readdir(listing)) ? entry->d_name[0] : (rewinddir(listing), 0);
	case 15: return usleep(below(1000)) + clock_gettime(CLOCK_REALTIME, &now) + now.tv_nsec;
	case 16: return getentropy(buffer, 1 + below(200)) + sum(200);
	case 17: return lseek(0, below(10), SEEK_SET) + sum(read(0, buffer, 5));
	case 18: return strlen(memset(calloc(100000, 1), 'x', below(5000)));
	default: return fprintf(stderr, "%llu\n", x);
	}
}

int main(int argc, char **argv) {
	int fds[6] = {-1, -1, -1, -1, -1, -1};
	DIR *listing = opendir("/out");
	x = atoi(argv[1]);
	for (int i = 0; i < 1500; i++) {
		errno = 0;
		long result = step(&fds[below(6)], listing);
		printf("%ld %d %ld\n", result, errno, sum(below(3000)));
	}
	return 3;
}
