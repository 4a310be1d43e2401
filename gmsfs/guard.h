/*
 * Makes libfuse's auto_unmount reliable. fusermount3 looks at the mount once, when its socket to us
 * closes, and removes it only if it is dead by then. A killed process may close that socket before
 * it closes /dev/fuse, so a small child keeps the socket open until gmsfs has gone altogether.
 */
#pragma once

/* After going to the background, and before any thread starts. Without a guard, gmsfs goes on. */
void guard_start(int device);
