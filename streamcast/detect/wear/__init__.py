"""Has this machine left its normal over days?"""
