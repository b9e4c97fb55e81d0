/* Messages for the person at the terminal. They may block, so the safety loop writes none. */
#ifndef GATEWAY_SUPPORT_LOG_H
#define GATEWAY_SUPPORT_LOG_H

/* Writes "safespan: MESSAGE" as one line to standard error. */
__attribute__((format(printf, 1, 2))) void log_error(const char *format, ...);

/* After a result could not be printed. If standard output is at fault, main() says so instead. */
void log_unprinted(void);

#endif
