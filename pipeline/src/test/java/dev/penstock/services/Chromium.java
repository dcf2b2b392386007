package dev.penstock.services;

import dev.penstock.cli.Cli;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The browser on the PATH, or else Debian's, unpacked into the build folder without root. */
public final class Chromium {
  // apt keeps its lists and downloads here, and leaves out the libraries that the machine has.
  private static final String UNPACK =
      """
      trap 'test -f fonts.conf || echo "No Chromium could be unpacked. Put Chromium or Chrome on the PATH."' EXIT
      mkdir -p lists/partial archives/partial
      apt() { apt-get -qy -o Dir::State::Lists="$PWD/lists" -o Dir::Cache="$PWD" -o Debug::NoLocking=true "$@"; }
      apt update
      apt install --download-only --no-install-recommends chromium fonts-dejavu-core
      for package in archives/*.deb; do dpkg-deb --extract "$package" root; done
      test -x root/usr/lib/chromium/chromium
      echo "<fontconfig><dir>/usr/share/fonts</dir><dir>$PWD/root/usr/share/fonts</dir></fontconfig>" > fonts.conf
      """;
  private static final String START =
      """
      for folder in "$0"/root/{,usr/}lib/*-linux-gnu{,/pulseaudio}; do libraries+=${libraries:+:}$folder; done
      LD_LIBRARY_PATH=$libraries FONTCONFIG_FILE=$0/fonts.conf exec "$0/root/usr/lib/chromium/chromium" "$@"
      """;

  private Chromium() {}

  /** The command that starts it, to which flags can be added. */
  public static List<String> command() throws IOException, InterruptedException {
    Optional<Path> installed = onPath("chromium", "chromium-browser", "google-chrome");
    if (installed.isPresent()) {
      return List.of(installed.get().toString());
    }
    Path home = Files.createDirectories(Path.of("target", "debian-chromium").toAbsolutePath());
    if (!Files.exists(home.resolve("fonts.conf"))) {
      Path log = home.resolve("apt.log");
      Cli.await(new Cli(Map.of()).start(log, home, List.of("bash", "-ec", UNPACK)), log).ok();
    }
    return List.of("bash", "-c", START, home.toString());
  }

  private static Optional<Path> onPath(String... names) {
    return Arrays.stream(System.getenv("PATH").split(File.pathSeparator))
        .flatMap(directory -> Stream.of(names).map(name -> Path.of(directory, name)))
        .filter(Files::isExecutable)
        .findFirst();
  }
}
