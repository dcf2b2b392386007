# yaml-language-server: $schema=../docs/job.schema.json
template:
  description: Clean the order lines, and load them with five tables made from them.
  parameters:
    - name: input
      type: path
      description: Order lines as CSV, without a header
      default: data/orders/*.csv
    - name: product
      description: The item whose buyers go to ProductCustomers
      default: Road-250 Red, 52
pipeline:
  transforms:
    - type: ReadFromCsv
      name: orders
      config:
        path: "{{ input }}"
        header: false
        schema: >
          SalesOrderNumber STRING, SalesOrderLineNumber INT, OrderDate DATE, CustomerName STRING,
          Email STRING, Item STRING, Quantity INT, UnitPrice FLOAT, Tax FLOAT
    - type: Deduplicate
    - type: MapToFields
      name: salesorders
      config:
        append: true
        fields:
          Tax: CAST(UnitPrice * 0.08 AS FLOAT)
    - type: WriteToSqlServer
      config: {table: SalesOrders, mode: overwrite}

    - type: Combine
      name: customers
      input: salesorders
      config:
        group_by: [CustomerName, Email]
    - type: WriteToSqlServer
      config: {table: Customers, mode: overwrite}

    - type: Filter
      input: salesorders
      config:
        keep: Item = :product
    - type: Combine
      name: buyers
      config:
        group_by: [CustomerName, Email]
    - type: WriteToSqlServer
      name: write_buyers
      config: {table: ProductCustomers, mode: overwrite}

    - type: Combine
      name: quantities
      input: salesorders
      config:
        group_by: [Item]
        combine:
          Quantity: SUM(Quantity)
    - type: WriteToSqlServer
      config: {table: ProductSales, mode: overwrite}

    - type: Combine
      name: years
      input: salesorders
      config:
        group_by: [YEAR(OrderDate) AS Year]
        combine:
          Orders: COUNT(*)
    - type: WriteToSqlServer
      config: {table: YearlySales, mode: overwrite}

    - type: Sql
      name: revenue
      input: salesorders
      config:
        query: |
          SELECT YEAR(OrderDate) AS OrderYear, SUM((UnitPrice * Quantity) + Tax) AS GrossRevenue
          FROM salesorders
          GROUP BY YEAR(OrderDate)
          ORDER BY OrderYear
    - type: WriteToSqlServer
      name: write_revenue
      config: {table: YearlyRevenue, mode: overwrite}

tests:
  - name: a line that was sent twice counts once, with 8% tax
    mock_outputs:
      - name: orders
        elements:
          - {SalesOrderNumber: SO1, OrderDate: 2023-12-31, Quantity: 2, UnitPrice: 100}
          - {SalesOrderNumber: SO1, OrderDate: 2023-12-31, Quantity: 2, UnitPrice: 100}
          - {SalesOrderNumber: SO2, OrderDate: 2024-01-01, Quantity: 1, UnitPrice: 50}
    expected_inputs:
      - name: write_revenue
        elements:
          - {OrderYear: 2023, GrossRevenue: 208}
          - {OrderYear: 2024, GrossRevenue: 54}
  - name: each buyer of the product is listed once
    mock_outputs:
      - name: orders
        elements:
          - {SalesOrderNumber: SO1, CustomerName: Ann, Email: ann@example.com, Item: "Road-250 Red, 52"}
          - {SalesOrderNumber: SO2, CustomerName: Ann, Email: ann@example.com, Item: "Road-250 Red, 52"}
          - {SalesOrderNumber: SO3, CustomerName: Bo, Email: bo@example.com, Item: Patch Kit}
    expected_inputs:
      - name: write_buyers
        elements:
          - {CustomerName: Ann, Email: ann@example.com}
