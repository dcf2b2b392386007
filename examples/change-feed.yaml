# yaml-language-server: $schema=../docs/job.schema.json
template:
  description: Apply a feed of inserts, updates and deletes, in whatever order its files arrive.
  parameters:
    - name: input
      type: path
      description: A folder that CSV files of changes arrive in
      default: data/stock
pipeline:
  transforms:
    - type: ReadFromCsv
      config:
        path: "{{ input }}"
        only_new_files: true
        header: true
        schema: op STRING, sku STRING, quantity INT, changed_at TIMESTAMP_NTZ
    - type: WriteToSqlServer
      config:
        table: Stock
        mode: merge
        keys: [sku]
        sequence_by: [changed_at]
        delete_when: op = 'D'
