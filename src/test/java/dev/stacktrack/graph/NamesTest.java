package dev.stacktrack.graph;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.image.Demangler;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NamesTest {
  @ParameterizedTest
  @CsvSource({
    "*lock*, _raw_spin_lock_irq, true",
    "rcu_?, rcu_ab, false",
    "f[a-c], fb, true",
    "f[!a-c], fb, false",
    "a.b, axb, false",
    "v::operator[](int), v::operator[](int), true",
    "open[, open[, true"
  })
  void globs(String glob, String name, boolean matches) {
    assertThat(new Glob(glob).matches(name)).isEqualTo(matches);
  }

  @ParameterizedTest
  @CsvSource({
    "walk.part.0.constprop.0, walk, walk.part.0.constprop.0",
    "main._omp_fn.0.isra.1, main._omp_fn, main._omp_fn.0.isra.1",
    "_ZN1a1fEi.isra.0, a::f(int), a::f(int).isra.0",
    "_Znot_mangled, _Znot_mangled, _Znot_mangled"
  })
  void sourceNamesAndLabels(String symbol, String name, String label) {
    assertThat(Demangler.sourceName(symbol)).isEqualTo(name);
    assertThat(new Function(symbol, symbol, name, null, null, null).label()).isEqualTo(label);
  }

  @Test
  void kernelAddressesAreAboveUserOnes() {
    assertThat(Address.parse("0xffffffff81000000"))
        .isGreaterThan(Address.parse("0x400000"))
        .hasToString("0xffffffff81000000");
  }
}
