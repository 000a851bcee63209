// The script `windows` preloads this into Wine. Wine turns SCSI pass-through into Linux's SG_IO, and this sends each
// such command to the simulated drive that listens on the socket $PCDFS_WINE_DRIVE. It checks no rights and no alignment.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <scsi/sg.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum { CHECK_CONDITION = 2, FIXED_FORMAT_SENSE = 0x70 };

// These are wineRequest and wineReply in ../wine.go.
struct request { uint8_t command[16]; uint32_t room; };
struct reply { uint8_t key, code, qualifier, unused; uint32_t length; };

// exchange sends a command, and receives the reply and its data. It returns whether all of that came.
static int exchange(sg_io_hdr_t *io, struct reply *reply) {
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	strncpy(address.sun_path, getenv("PCDFS_WINE_DRIVE"), sizeof address.sun_path - 1);
	struct request request = {.room = io->dxfer_len};
	memcpy(request.command, io->cmdp, MIN(io->cmd_len, sizeof request.command));

	int drive = socket(AF_UNIX, SOCK_STREAM, 0);
	int answered = connect(drive, (struct sockaddr *)&address, sizeof address) == 0 &&
		send(drive, &request, sizeof request, MSG_NOSIGNAL) == sizeof request &&
		recv(drive, reply, sizeof *reply, MSG_WAITALL) == sizeof *reply &&
		(reply->length == 0 || recv(drive, io->dxferp, reply->length, MSG_WAITALL) == reply->length);
	close(drive);
	return answered;
}

static int pass_through(sg_io_hdr_t *io) {
	struct reply reply;
	if (!exchange(io, &reply)) {
		errno = EIO;
		return -1;
	}
	io->resid = io->dxfer_len - reply.length;
	io->status = io->info = io->sb_len_wr = 0;
	if (reply.key != 0) {
		uint8_t sense[18] = {FIXED_FORMAT_SENSE, [2] = reply.key, [7] = 10, [12] = reply.code, [13] = reply.qualifier};
		io->status = CHECK_CONDITION;
		io->info = SG_INFO_CHECK;
		io->sb_len_wr = MIN(io->mx_sb_len, sizeof sense);
		memcpy(io->sbp, sense, io->sb_len_wr);
	}
	return 0;
}

// ioctl stands in for the C library's. No SG_IO reaches a real device.
int ioctl(int fd, unsigned long request, ...) {
	va_list arguments;
	va_start(arguments, request);
	void *argument = va_arg(arguments, void *);
	va_end(arguments);
	if (request == SG_IO) return pass_through(argument);
	int (*original)(int, unsigned long, void *) = dlsym(RTLD_NEXT, "ioctl");
	return original(fd, request, argument);
}
