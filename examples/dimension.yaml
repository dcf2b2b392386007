# yaml-language-server: $schema=../docs/job.schema.json
template:
  description: Keep the history of a customer dimension, from one whole export at a time.
  parameters:
    - name: snapshot
      type: path
      description: One export of all customers
      default: data/customers/2024-03-01.csv
pipeline:
  transforms:
    - type: ReadFromCsv
      config:
        path: "{{ snapshot }}"
        header: true
        schema: customer INT, city STRING, tier STRING, exported_on DATE
    - type: Rename
      config:
        fields: {exported_on: valid_from}
    - type: WriteToSqlServer
      config:
        table: DimCustomer
        mode: history
        keys: [customer]
        sequence_by: [valid_from]
        delete_missing: true
