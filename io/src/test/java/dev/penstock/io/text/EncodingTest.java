package dev.penstock.io.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.penstock.PenstockException;
import dev.penstock.io.files.InMemory;
import java.nio.charset.Charset;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EncodingTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          UTF-8          | Zoë 李 😀
          UTF-16LE       | Zoë 李 😀
          UTF-16BE       | Zoë 李 😀
          UTF-16         | Zoë 李 😀
          x-UTF-16LE-BOM | Zoë 李 😀
          windows-1252   | José Müller – 5 €
          windows-1252   | Søren Åberg
          windows-1250   | Antonín Dvořák z Plzně
          windows-1250   | Łódź Wałęsa
          windows-1254   | Şahin Yıldız Çağlar
          windows-1251   | Анна Петрова из Москвы
          windows-1253   | Γιώργος Παπαδόπουλος από Αθήνα
          windows-31j    | 山田さくら 東京都
          GBK            | 张伟 北京市 中国 王小明
          x-windows-949  | 김민준 서울특별시 이서연 부산광역시
          Big5           | 陳大文 台北市 中華民國
          """)
  void theEncodingIsFoundFromTheBytes(String charset, String text) {
    byte[] bytes = ("id,name\r\n1," + text + "\r\n2,Ann\r\n").getBytes(Charset.forName(charset));
    assertThat(new InMemory().with(bytes).csv().text(), is("1|" + text + " / 2|Ann"));
  }

  @Test
  void aBadByteInUtf8IsARejectThatShowsIt() {
    byte[] bytes = "id,name\n1,Zoë\n2,Andr?\n3,José\n".getBytes(UTF_8);
    bytes[new String(bytes, ISO_8859_1).indexOf('?')] = (byte) 0xE9;
    InMemory.Table table = new InMemory().with(bytes).csv(reader -> reader.withMaxRejects(1));
    assertThat(table.text(), is("1|Zoë / 3|José"));
    assertThat(
        table.rejects().get(0).line() + " " + table.rejects().get(0).raw(), is("3 2,Andr\\xE9"));
  }

  @Test
  void aByteThatTheGivenEncodingLacksIsNeverReplaced() {
    InMemory file = new InMemory().with("a,b\n1,x\u0081y\n".getBytes(ISO_8859_1));
    assertThat(
        assertThrows(
                PenstockException.class, () -> file.csv(reader -> reader.withEncoding("cp1252")))
            .getMessage(),
        containsString("line 2"));
    assertThat(
        assertThrows(PenstockException.class, file::csv).getMessage(),
        containsString("Set encoding"));
  }

  @Test
  void simplifiedChineseThatAlsoDecodesAsBig5IsNotTakenForIt() {
    InMemory file =
        new InMemory()
            .with("id,name\n1,北京成都大连广东广安\n2,René\n3,北京\n".getBytes(Charset.forName("GBK")));
    assertThat(
        assertThrows(PenstockException.class, file::csv).getMessage(),
        containsString("Set encoding"));
  }
}
