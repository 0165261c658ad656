package dev.stacktrack.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test a workspace, in a folder whose name is awkward for shells, URLs and gdb. */
public abstract class InWorkspace {
  protected Workspace here;

  @BeforeEach
  final void makeWorkspace(@TempDir Path folder) throws IOException {
    here = new Workspace(Files.createDirectory(folder.resolve("a b'c\"$d?%é")));
  }
}
