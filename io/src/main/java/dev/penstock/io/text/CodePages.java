package dev.penstock.io.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;

import com.ibm.icu.text.CharsetDetector;
import com.ibm.icu.text.CharsetMatch;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import java.nio.charset.Charset;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.IntStream;

/**
 * Chooses the code page in which a file's words could be words of some language. ICU's detector
 * needs running prose, which a table of names is not, so it only settles ties.
 */
final class CodePages {
  private static final double PLAUSIBLE = 0.7;
  private static final double CLEAR_LEAD = 0.04;
  private static final String SIGNS = "€£¥¢°±²³µ½¼¾×§©®™«»¿¡ªº´·•…–—‘’‚“”„№\u00a0";
  private static final String WITHIN_WORDS = "´·…–—’\u00a0×";

  /** Each alphabet is one language's letters beyond ASCII; a leading "?" marks a rare language. */
  private record Page(String name, boolean latin, List<String> alphabets) {}

  /** The lead bytes of the characters that everyday text is made of. */
  private record WidePage(String name, int firstLead, int lastLead, int firstTrail) {}

  // Where two are as likely, the earlier is far more common.
  private static final List<Page> PAGES =
      List.of(
          new Page(
              "windows-1252",
              true,
              List.of(
                  "àâæçéèêëîïôœùûü",
                  "äöüßé",
                  "áéíñóúü",
                  "áàâãçéêíóôõú",
                  "àèéìòùíóïç",
                  "åæøé",
                  "åäöéšž",
                  "?áðéíóúýþæö")),
          new Page(
              "windows-1250",
              true,
              List.of(
                  "ąćęłńóśźż",
                  "áčďéěíňóřšťúůýž",
                  "áäčďéíĺľňóôŕšťúýž",
                  "áéíóöőúüű",
                  "ăâîşţ",
                  "čćđšž",
                  "äöüß")),
          new Page("windows-1254", true, List.of("çğıöşüâîû")),
          new Page("windows-1257", true, List.of("?ąčęėįšųūž", "?āčēģīķļņšūž", "?äöõüšž")),
          // For other scripts: the commonest letters, then the rest.
          new Page(
              "windows-1251",
              false,
              List.of("оеаинтсрвлкмдпуяі", "ыьгзбчйхжшюцщэфъёїєґўђјљњћџѓќѕ")),
          new Page("windows-1253", false, List.of("αοιετνσςηυρπκμλάέίόή", "γδθχωφβξζψύώϊϋΐΰ")),
          new Page("windows-1255", false, List.of("יוהלארתבמשנםדע", "חקפכסגטצןזךףץ")),
          new Page("windows-1256", false, List.of("اليمونرتبةعدسهف", "قكحأجشطصىخإضزذثغئءظؤآپچژگک")),
          new Page(
              "x-windows-874",
              false,
              List.of("านรอกเงมยลวดทสตะิีัุู่้ปบคหแพขจไ", "ชใโืึ็์ำผถซศณธภษญฐฟฉฝฮฬฎฏฑฒฆฌฤๆ๊๋ฯ")));
  private static final List<WidePage> WIDE_PAGES =
      List.of(
          new WidePage("windows-31j", 0x81, 0x98, 0x40),
          new WidePage("x-windows-949", 0xB0, 0xC8, 0xA1),
          new WidePage("GB18030", 0xB0, 0xD7, 0xA1),
          new WidePage("x-windows-950", 0xA4, 0xC6, 0x40),
          new WidePage("EUC-JP", 0xB0, 0xCF, 0xA1));

  private CodePages() {}

  static Charset choose(List<byte[]> words, String place) {
    Map<String, Double> scores = new LinkedHashMap<>();
    PAGES.forEach(
        page ->
            scores.put(page.name(), mean(words, page.name(), (bytes, word) -> score(page, word))));
    WIDE_PAGES.forEach(
        page ->
            scores.put(
                page.name(), mean(words, page.name(), (bytes, word) -> score(page, bytes, word))));
    int characters = words.stream().mapToInt(word -> word.length).sum() / 2;
    // Two in five characters of Big5 end in an ASCII byte. Text with none is in its neighbours'
    // range.
    if (characters >= 12 && words.stream().noneMatch(CodePages::hasLowTrail)) {
      scores.computeIfPresent("x-windows-950", (name, score) -> 0.6 * score);
    }
    double best = Collections.max(scores.values());
    List<String> leaders =
        scores.keySet().stream()
            .filter(name -> scores.getOrDefault(name, 0.0) > best - CLEAR_LEAD)
            .toList();
    if (best >= PLAUSIBLE) {
      // Half of Chinese text falls outside Korean's lead bytes, so a dozen that do not are Korean.
      boolean korean = leaders.get(0).equals("x-windows-949") && characters >= 12;
      Optional<String> chosen =
          korean || leaders.stream().map(name -> decodeAll(words, name)).distinct().count() == 1
              ? Optional.of(leaders.get(0))
              : byIcu(words, leaders)
                  .or(() -> leaders.stream().filter("windows-1252"::equals).findFirst());
      if (chosen.isPresent()) {
        return Charset.forName(chosen.get());
      }
    }
    String choices =
        scores.entrySet().stream()
            .filter(each -> each.getValue() >= 0)
            .sorted(Map.Entry.<String, Double>comparingByValue().reversed())
            .limit(3)
            .map(
                each ->
                    each.getKey()
                        + " gives "
                        + Wording.quoted(decodeAll(words.subList(0, 1), each.getKey())))
            .collect(joining("; "));
    throw new PenstockException(
        place
            + ": the text is not UTF-8, and its bytes do not show which encoding it has"
            + (choices.isEmpty() ? "" : " (" + choices + ")")
            + ". Set encoding.");
  }

  private static boolean hasLowTrail(byte[] word) {
    return IntStream.range(1, word.length).anyMatch(i -> word[i - 1] < 0 && word[i] >= 0x40);
  }

  private static String decodeAll(List<byte[]> words, String charset) {
    return words.stream()
        .map(word -> new String(word, Charset.forName(charset)))
        .collect(joining(" "));
  }

  private static Optional<String> byIcu(List<byte[]> words, List<String> leaders) {
    for (CharsetMatch match :
        new CharsetDetector()
            .setText(decodeAll(words, "ISO-8859-1").getBytes(ISO_8859_1))
            .detectAll()) {
      String name =
          Map.of("Shift_JIS", "windows-31j", "EUC-KR", "x-windows-949", "Big5", "x-windows-950")
              .getOrDefault(match.getName(), match.getName());
      if (match.getConfidence() > 50 && leaders.contains(name) && words.size() >= 10) {
        return Optional.of(name);
      }
    }
    return Optional.empty();
  }

  /** Negative if the page cannot decode the words. */
  private static double mean(
      List<byte[]> words, String charset, ToDoubleBiFunction<byte[], String> score) {
    double sum = 0;
    int undecoded = 0;
    for (byte[] bytes : words) {
      String word = new String(bytes, Charset.forName(charset));
      boolean decoded = word.indexOf('\uFFFD') < 0;
      undecoded += decoded ? 0 : 1;
      sum += decoded ? score.applyAsDouble(bytes, word) : 0;
    }
    return undecoded > words.size() / 50 ? -1 : sum / words.size();
  }

  private static double score(Page page, String word) {
    StringBuilder letters = new StringBuilder();
    int ascii = 0;
    int signs = 0;
    for (int i = 0; i < word.length(); i++) {
      char c = word.charAt(i);
      boolean afterLetter = i > 0 && Character.isLetter(word.charAt(i - 1));
      boolean beforeLetter = i + 1 < word.length() && Character.isLetter(word.charAt(i + 1));
      if (c < 0x80) {
        ascii +=
            Character.isLetter(c)
                    && ((afterLetter && word.charAt(i - 1) >= 0x80)
                        || (beforeLetter && word.charAt(i + 1) >= 0x80))
                ? 1
                : 0;
      } else if (SIGNS.indexOf(c) >= 0) {
        signs++;
        if ((afterLetter && beforeLetter && WITHIN_WORDS.indexOf(c) < 0)
            || (beforeLetter && "£¥¢²³½¼¾©®™±".indexOf(c) >= 0)) {
          return 0;
        }
      } else if (afterLetter
          && Character.isUpperCase(c)
          && Character.isLowerCase(word.charAt(i - 1))) {
        return 0;
      } else {
        letters.append(c == 'İ' ? 'ı' : Character.toLowerCase(c));
      }
    }
    if (letters.isEmpty()) {
      return signs <= 2 ? 1 : 0.3;
    } else if (page.latin()) {
      double fit =
          page.alphabets().stream()
              .filter(alphabet -> within(letters, alphabet) == letters.length())
              .mapToDouble(alphabet -> alphabet.startsWith("?") ? 0.8 : 1)
              .max()
              .orElse(
                  within(letters, String.join("", page.alphabets())) == letters.length() ? 0.6 : 0);
      return ascii > 0 || letters.length() == 1 ? fit : 0;
    }
    long common = within(letters, page.alphabets().get(0));
    long rare = within(letters, page.alphabets().get(1));
    return ascii > 0 || common + rare < letters.length()
        ? 0
        : Math.min(1, (1.15 * common + 0.35 * rare) / letters.length())
            * (letters.length() < 3 ? 0.9 : 1);
  }

  private static double score(WidePage page, byte[] bytes, String word) {
    int everyday = 0;
    int all = 0;
    boolean latin = false;
    int at = 0;
    for (; at < bytes.length; at++) {
      int lead = bytes[at] & 0xff;
      if (lead < 0x80) {
        latin |= Character.isLetter(lead);
      } else if (at + 1 < bytes.length) {
        all++;
        int trail = bytes[++at] & 0xff;
        boolean kana = page.name().equals("EUC-JP") && (lead == 0xA4 || lead == 0xA5);
        boolean punctuation = page.firstLead() > 0xA0 && (lead == 0xA1 || lead == 0xA3);
        everyday +=
            trail >= page.firstTrail()
                    && (kana
                        || punctuation
                        || (lead >= page.firstLead() && lead <= page.lastLead()))
                ? 1
                : 0;
      }
    }
    boolean japanese =
        word.chars().anyMatch(c -> c >= 0x3041 && c <= 0x30FF)
            && page.name().matches("windows-31j|EUC-JP");
    // One wide character among Latin letters is more likely an accent and the letter after it.
    return all == 0
        ? 0
        : (double) everyday
            / all
            * (latin && all < 3 ? 0.5 : japanese && everyday == all ? 1.1 : 1);
  }

  private static long within(CharSequence letters, String alphabet) {
    return letters.chars().filter(c -> alphabet.indexOf(c) >= 0).count();
  }
}
