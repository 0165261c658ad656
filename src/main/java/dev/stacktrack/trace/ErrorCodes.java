package dev.stacktrack.trace;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Linux's error numbers, as x86-64 and arm64 have them. */
public final class ErrorCodes {
  /** From 1 on; a dash stands for a number that is not in use. */
  private static final List<String> PUBLIC =
      words(
          """
          EPERM ENOENT ESRCH EINTR EIO ENXIO E2BIG ENOEXEC EBADF ECHILD EAGAIN ENOMEM EACCES EFAULT
          ENOTBLK EBUSY EEXIST EXDEV ENODEV ENOTDIR EISDIR EINVAL ENFILE EMFILE ENOTTY ETXTBSY EFBIG
          ENOSPC ESPIPE EROFS EMLINK EPIPE EDOM ERANGE EDEADLK ENAMETOOLONG ENOLCK ENOSYS ENOTEMPTY
          ELOOP - ENOMSG EIDRM ECHRNG EL2NSYNC EL3HLT EL3RST ELNRNG EUNATCH ENOCSI EL2HLT EBADE EBADR
          EXFULL ENOANO EBADRQC EBADSLT - EBFONT ENOSTR ENODATA ETIME ENOSR ENONET ENOPKG EREMOTE
          ENOLINK EADV ESRMNT ECOMM EPROTO EMULTIHOP EDOTDOT EBADMSG EOVERFLOW ENOTUNIQ EBADFD EREMCHG
          ELIBACC ELIBBAD ELIBSCN ELIBMAX ELIBEXEC EILSEQ ERESTART ESTRPIPE EUSERS ENOTSOCK
          EDESTADDRREQ EMSGSIZE EPROTOTYPE ENOPROTOOPT EPROTONOSUPPORT ESOCKTNOSUPPORT EOPNOTSUPP
          EPFNOSUPPORT EAFNOSUPPORT EADDRINUSE EADDRNOTAVAIL ENETDOWN ENETUNREACH ENETRESET
          ECONNABORTED ECONNRESET ENOBUFS EISCONN ENOTCONN ESHUTDOWN ETOOMANYREFS ETIMEDOUT
          ECONNREFUSED EHOSTDOWN EHOSTUNREACH EALREADY EINPROGRESS ESTALE EUCLEAN ENOTNAM ENAVAIL
          EISNAM EREMOTEIO EDQUOT ENOMEDIUM EMEDIUMTYPE ECANCELED ENOKEY EKEYEXPIRED EKEYREVOKED
          EKEYREJECTED EOWNERDEAD ENOTRECOVERABLE ERFKILL EHWPOISON
          """);

  private static final int FIRST_INTERNAL = 512;

  /** Those that never leave the kernel. */
  private static final List<String> INTERNAL =
      words(
          """
          ERESTARTSYS ERESTARTNOINTR ERESTARTNOHAND ENOIOCTLCMD ERESTART_RESTARTBLOCK EPROBE_DEFER
          EOPENSTALE ENOPARAM - EBADHANDLE ENOTSYNC EBADCOOKIE ENOTSUPP ETOOSMALL ESERVERFAULT
          EBADTYPE EJUKEBOX EIOCBQUEUED ERECALLCONFLICT ENOGRACE
          """);

  private static final Pattern NAMED = Pattern.compile("-E[A-Z0-9_]+");
  private static final Pattern NEGATIVE = Pattern.compile("-\\d{1,4}");

  private ErrorCodes() {}

  /** For -2, {@code -ENOENT}. */
  public static Optional<String> nameOf(long value) {
    List<String> names = value > -FIRST_INTERNAL ? PUBLIC : INTERNAL;
    long index = -value - (value > -FIRST_INTERNAL ? 1 : FIRST_INTERNAL);
    return index >= 0 && index < names.size() && !names.get((int) index).equals("-")
        ? Optional.of("-" + names.get((int) index))
        : Optional.empty();
  }

  /** The error that a recorded value stands for, spelled one way; empty if it is none. */
  public static Optional<String> errorIn(@Nullable String value) {
    if (value != null && NEGATIVE.matcher(value).matches()) {
      return Optional.of(value.equals("-1") ? value : nameOf(Long.parseLong(value)).orElse(value));
    }
    return Optional.ofNullable(value).filter(text -> NAMED.matcher(text).matches());
  }

  /** A result for people. A program's -2 may be an error code or a mere number, so it gets both. */
  public static String explained(String result) {
    return errorIn(result)
        .filter(name -> !name.equals(result))
        .map(name -> result + " (" + name + ")")
        .orElse(result);
  }

  private static List<String> words(String text) {
    return List.of(text.strip().split("\\s+", -1));
  }
}
