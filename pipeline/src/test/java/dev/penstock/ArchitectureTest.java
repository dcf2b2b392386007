package dev.penstock;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.Arrays;
import org.apache.beam.sdk.annotations.Internal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.penstock");

  @ParameterizedTest
  @CsvSource({
    "rows, engine transforms io job cli report",
    "engine, transforms io job cli report",
    "transforms, io job cli report",
    "io, engine job cli report",
    "io.storage, io.files io.database io.load",
    "io.files, io.csv io.json io.database io.load",
    "io.database, io.files io.csv io.json io.load",
    "job, cli report",
    "report, cli"
  })
  void dependenciesPointOneWay(String lower, String higher) {
    noClasses()
        .that()
        .resideInAPackage("dev.penstock." + lower + "..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            Arrays.stream(higher.split(" "))
                .map(name -> "dev.penstock." + name + "..")
                .toArray(String[]::new))
        .check(PRODUCT);
  }

  @Test
  void onlyRowsAndEngineKnowCatalyst() {
    noClasses()
        .that()
        .resideOutsideOfPackages("dev.penstock.rows", "dev.penstock.engine")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "org.apache.spark.sql.catalyst..",
            "org.apache.spark.sql.execution..",
            "org.apache.spark.unsafe..")
        .check(PRODUCT);
  }

  @Test
  void beamExecutesEverything() {
    noClasses()
        .should()
        .dependOnClassesThat()
        .haveNameMatching("org.apache.spark.(sql.(Dataset|SparkSession)|rdd..*)")
        .check(PRODUCT);
  }

  /** What is public is kept for good, so adding to this list is a decision. */
  @Test
  void thePublicApiIsThisAndNoMore() {
    assertThat(
        PRODUCT.stream()
            .filter(
                type ->
                    type.isTopLevelClass()
                        && type.getModifiers().contains(JavaModifier.PUBLIC)
                        && !type.isAnnotatedWith(Internal.class)
                        && !type.getPackage().isAnnotatedWith(Internal.class))
            .map(JavaClass::getSimpleName)
            .sorted()
            .collect(joining(" ")),
        is(
            "Combine CommitStateUnknownException Deduplicate Filter InvalidJobException Limit Load"
                + " LoadResult MapToFields PenstockException PenstockOptions ReadCsv ReadFiles"
                + " ReadFromSqlServer ReadJson Rename RowBatch RowBatchCoder RowTransform Rows"
                + " Select Sort Sql Storage Template WriteToSqlServer"));
  }
}
