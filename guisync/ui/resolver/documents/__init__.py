"""The views of workbooks, letters, photos and all other files that are not plain text."""
