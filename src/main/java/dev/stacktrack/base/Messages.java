package dev.stacktrack.base;

import java.util.function.Supplier;

/** Where notes and progress go. Results never pass through here. */
public interface Messages {
  /** Drops everything. */
  Messages NONE =
      new Messages() {
        @Override
        public void say(String message) {}

        @Override
        public void progress(Supplier<String> state) {}

        @Override
        public void endProgress() {}
      };

  void say(String message);

  /** Cheap to call often: the text is asked for only when it will be drawn. */
  void progress(Supplier<String> state);

  void endProgress();
}
