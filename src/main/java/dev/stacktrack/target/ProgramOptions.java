package dev.stacktrack.target;

import dev.stacktrack.graph.Glob;
import java.util.List;

/**
 * How a process is traced.
 *
 * @param libraries those whose functions are followed, by their files' names
 * @param plantsMany whether most breakpoints will be hit once or never
 */
public record ProgramOptions(List<Glob> libraries, boolean followsForks, boolean plantsMany) {}
